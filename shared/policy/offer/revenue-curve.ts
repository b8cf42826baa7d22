import { expectedRevenue } from "../../model/mnl.js";
import type { PricedItem, Problem } from "../../optimizer/problem.js";
import type { RevenueCurve } from "../../schema/decision.js";
import type { Model } from "../../schema/model.js";
import type { PriceRange } from "../rules/price-range.js";
import { estimatesInSlots } from "./slots.js";

const CURVE_STEPS = 40;

/** The offer's expected revenue at allowed prices of its item at `position`, the served one among them. */
export function revenueCurve(
  { limits, utilities, nesting }: Problem,
  offer: PricedItem[],
  position: number,
  { ladder, minorUnits }: PriceRange,
  slots: Model["slots"],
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
        estimatesInSlots(utilities, moved, slots),
        nesting,
      );
      return { price: price / minorUnits, revenue };
    });
}
