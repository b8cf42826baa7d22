import type { Method } from "../../../shared/schema/fit-options.js";
import type { PricingScope } from "../../../shared/schema/settings.js";
import { type Launch, launch } from "./run.js";
import { createShop, type ShopOptions } from "./world.js";

export type Task = {
  seed: number;
  changes: Partial<ShopOptions>;
  method: Method;
  scope: PricingScope;
};

export default function runTask({ seed, changes, method, scope }: Task): Promise<Launch> {
  return launch(createShop(seed, changes), { fit: { method }, scope });
}
