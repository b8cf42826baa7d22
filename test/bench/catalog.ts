// A later decision over a whole catalogue. first-decision.ts has an isolate's first.
import { createPolicy } from "../../dist/index.js";
import { timeInTurns } from "../support/timing.js";
import { largeShop } from "./support/large-shop.js";
import { row } from "./support/measure.js";

const BUDGET_MICROSECONDS = 10_000;

export async function run() {
  const { model, settings, items, visit } = largeShop();
  const policy = createPolicy(model, { settings, catalog: { items } });
  const [time] = timeInTurns([() => policy.decide(visit())], { calls: 20 });
  return [
    row("A later decision, 10,000 items × 20 features", "10 ms of CPU", {
      ratio: time / BUDGET_MICROSECONDS,
      limit: 0.5,
      detail: `${(time / 1000).toFixed(2)} ms`,
    }),
  ];
}
