import type { Method } from "../../../shared/schema/fit-options.js";
import type { PricingScope } from "../../../shared/schema/settings.js";
import { type Launch, launch } from "./run.js";
import { seller } from "./seller.js";
import { createShop, type ShopOptions } from "./world.js";

// `npm run score` takes it from a build, to put that build into the shops of this source tree.
export { seller };

export type Task = {
  seed: number;
  changes: Partial<ShopOptions>;
  method: Method;
  scope: PricingScope;
};

export default function runTask({ seed, changes, method, scope }: Task): Promise<Launch> {
  return launch(createShop(seed, changes), seller, { fit: { method }, scope });
}
