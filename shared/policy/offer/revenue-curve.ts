import { expectedRevenue } from "../../model/mnl.js";
import type { PricedItem, Problem } from "../../optimizer/problem.js";
import { estimateOf } from "../../optimizer/utilities.js";
import type { RevenueCurve } from "../../schema/decision.js";
import type { PriceRange } from "../rules/price-range.js";

const CURVE_STEPS = 40;

/** The offer's expected revenue at allowed prices of its item at `position`, the served one among them. */
export function revenueCurve(
  { limits, utilities }: Problem,
  offer: PricedItem[],
  position: number,
  { ladder, minorUnits }: PriceRange,
): RevenueCurve["points"] {
  const { index, price: served } = offer[position];
  const [low, high] = [limits.low[index], limits.high[index]];
  const steps = Array.from({ length: low < high ? CURVE_STEPS : 0 }, (_, step) =>
    ladder.above(low + ((high - low) * step) / CURVE_STEPS),
  );
  return [...new Set([...steps, served, high])]
    .sort((a, b) => a - b)
    .map((price) => {
      const moved = offer.with(position, { index, price });
      const revenue = expectedRevenue(
        moved.map((item) => item.price / minorUnits),
        moved.map((item) => estimateOf(utilities, item.index, item.price)),
      );
      return { price: price / minorUnits, revenue };
    });
}
