import { choiceProbabilities } from "../../model/mnl.js";
import type { Decision } from "../../schema/decision.js";
import type { OfferedItem } from "../../schema/events.js";
import type { Item } from "../../schema/item.js";
import type { Settings } from "../../schema/settings.js";
import { profitOf, taxRateOf } from "../rules/tax.js";

/** The answer to the storefront, and the same offer as the event log keeps it. */
export type Served = { decision: Decision; offered: OfferedItem[] };

export function offeredItem(
  source: Item,
  price: number,
  settings: Pick<Settings, "taxRate">,
): OfferedItem {
  const { id, cost, features } = source;
  const item: OfferedItem = { id, price };
  const taxRate = taxRateOf(source, settings);
  if (cost !== undefined) item.cost = cost;
  if (taxRate > 0) item.taxRate = taxRate;
  if (features !== undefined) item.features = features;
  return item;
}

/** `prices` are in the market's own units, and `utilities` are the point estimates at them. */
export function present(offer: {
  model: string | null;
  reason: Decision["reason"];
  settings: Pick<Settings, "taxRate">;
  items: Item[];
  prices: number[];
  utilities: number[] | null;
}): Served {
  const { model, reason, settings, items, prices, utilities } = offer;
  const shares = utilities && choiceProbabilities(utilities);
  const expected = (amountOf: (i: number) => number): number =>
    (shares ?? []).reduce((sum, share, i) => sum + share * amountOf(i), 0);
  const decision: Decision = {
    model,
    reason,
    items: items.map(({ id }, i) => ({ id, price: prices[i], probability: shares?.[i] ?? null })),
    expectedRevenue: shares && expected((i) => prices[i]),
    personalized: false,
  };
  const offered = items.map((item, i) => offeredItem(item, prices[i], settings));
  if (shares && items.some(({ cost }) => cost !== undefined)) {
    decision.expectedProfit = expected((i) => profitOf(offered[i]));
  }
  return { decision, offered };
}
