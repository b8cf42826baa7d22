import type { Limits } from "../../optimizer/problem.js";
import { sensitivityOf, type Utilities } from "../../optimizer/utilities.js";
import { toMinor } from "./currency.js";
import type { EligibleItems } from "./eligible-items.js";
import type { PriceRange } from "./price-range.js";

/**
 * Where demand seems to rise with price, the model would charge all that it may, on evidence that
 * is most likely confounded. Such an item stops at its list price, unless a rule needs more.
 */
export function capRisingDemand(
  { items, limits }: EligibleItems,
  utilities: Utilities,
  { ladder, minorUnits }: PriceRange,
): { limits: Limits; rising: number[] } {
  const { count, low, high: ruled } = limits;
  const rising: number[] = [];
  for (let i = 0; i < count; i++) {
    if (sensitivityOf(utilities, i) <= 0 && low[i] <= ruled[i]) rising.push(i);
  }
  if (rising.length === 0) return { limits, rising };
  const high = ruled.slice();
  for (const i of rising) {
    const price = items.priceAt(i);
    if (price === undefined) continue;
    high[i] = Math.min(high[i], Math.max(low[i], ladder.below(toMinor(price, minorUnits))));
  }
  return { limits: { ...limits, high }, rising };
}
