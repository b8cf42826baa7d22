import { slotEffect } from "../../model/item-effects.js";
import { type PricedItem, type Problem, priceEarning } from "../../optimizer/problem.js";
import { estimateOf, type Utilities } from "../../optimizer/utilities.js";
import type { Model } from "../../schema/model.js";

/**
 * The offer in the order in which to show it. A better slot multiplies an item's e^v, so it goes to
 * the item with the larger (margin − threshold)·e^v, where `threshold` is the optimum's.
 */
export function bestFirst(
  { limits, utilities }: Problem,
  offer: PricedItem[],
  threshold: number,
): PricedItem[] {
  const gainOf = ({ index, price }: PricedItem): number =>
    ((price - priceEarning(limits, index, threshold)) / (limits.gross?.[index] ?? 1)) *
    Math.exp(estimateOf(utilities, index, price));
  return offer
    .map((item) => ({ item, gain: gainOf(item) }))
    .sort((a, b) => b.gain - a.gain)
    .map(({ item }) => item);
}

/** The point estimates of an offer's utilities, when it is shown in its order. */
export function estimatesInSlots(
  utilities: Utilities,
  offer: PricedItem[],
  slots: Model["slots"],
): number[] {
  return offer.map(
    ({ index, price }, slot) => estimateOf(utilities, index, price) + slotEffect(slots, slot),
  );
}
