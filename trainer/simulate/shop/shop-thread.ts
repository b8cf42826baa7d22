import type { Method } from "../../../shared/schema/fit-options.js";
import { type Launch, launch } from "./run.js";
import { createShop, type ShopOptions } from "./world.js";

export type Task = { seed: number; changes: Partial<ShopOptions>; method: Method };

export default function runTask({ seed, changes, method }: Task): Promise<Launch> {
  return launch(createShop(seed, changes), { fit: { method } });
}
