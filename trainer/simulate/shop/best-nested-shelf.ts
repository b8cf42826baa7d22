// The best shelf where items compete. With w = e^v and m the margin, a brand's items on the best shelf
// are those with the most (m − u)·w for some threshold u. With W = (Σ w)^brandNesting and R a brand's
// average margin, the brands together have the most Σ (R − t)·W for some threshold t. Profit has
// several peaks in both, so they are scanned: iterating from 0 stops at the fullest shelf's peak.
import { groupBy } from "../../../shared/group-by.js";
import { bestPrice } from "./best-price.js";
import { type Demand, type Product, profitOf, type Shelf } from "./demand.js";
import type { ShopOptions } from "./world.js";

const THRESHOLDS = 48;

export type ShelfRules = Pick<ShopOptions, "capacity" | "maxChange">;

/** Some of one brand's items at their prices, with their W and R. */
type Selection = { shelf: Shelf; weight: number; margin: number };

/** For each threshold u, the brand's best item, its best two, and so on. */
function selectionsOf(
  { utility, brandNesting }: Demand,
  items: Product[],
  { thresholds, capacity, maxChange }: ShelfRules & { thresholds: number[] },
): Selection[] {
  return thresholds.flatMap((threshold) => {
    const ranked = items
      .map((item) => {
        const gainAt = (price: number): number =>
          (price - item.cost - threshold) * Math.exp(utility(item, price, 0, 0));
        const price = bestPrice(item, maxChange, gainAt);
        return { item, price, gain: gainAt(price) };
      })
      .filter(({ gain }) => gain > 0)
      .sort((a, b) => b.gain - a.gain)
      .slice(0, capacity);
    let [weights, earnings] = [0, 0];
    return ranked.map(({ item, price }, slot) => {
      const weight = Math.exp(utility(item, price, slot, 0));
      weights += weight;
      earnings += weight * (price - item.cost);
      const shelf = ranked.slice(0, slot + 1);
      return { shelf, weight: weights ** brandNesting, margin: earnings / weights };
    });
  });
}

/** At most one selection of each brand, with the most Σ (R − t)·W that fits: a knapsack. */
function fill(brands: Selection[][], threshold: number, capacity: number): Shelf {
  let byRoom = Array.from({ length: capacity + 1 }, () => ({ shelf: [] as Shelf, gain: 0 }));
  for (const selections of brands) {
    byRoom = byRoom.map((without, room, before) => {
      let best = without;
      for (const { shelf, weight, margin } of selections) {
        if (shelf.length > room) continue;
        const rest = before[room - shelf.length];
        const gain = rest.gain + (margin - threshold) * weight;
        if (gain > best.gain) best = { shelf: [...rest.shelf, ...shelf], gain };
      }
      return best;
    });
  }
  return byRoom[capacity].shelf;
}

/** Moves each price in turn to its best, which closes the gaps between the thresholds. */
function repriced(demand: Demand, start: Shelf, maxChange: number): Shelf {
  const shelf = start.map(({ item, price }) => ({ item, price }));
  for (const entry of [...shelf, ...shelf]) {
    entry.price = bestPrice(entry.item, maxChange, (price) => {
      entry.price = price;
      return profitOf(demand, shelf);
    });
  }
  return shelf;
}

/** It holds for one kind of shopper, and for brands' own nests only where slots do not matter. */
export function bestNestedShelf(demand: Demand, page: Product[], rules: ShelfRules): Shelf {
  const { capacity, maxChange } = rules;
  const highest = Math.max(...page.map(({ price, cost }) => price * (1 + maxChange) - cost));
  const thresholds = Array.from({ length: THRESHOLDS }, (_, i) => (i * highest) / THRESHOLDS);
  const nests = demand.brandNesting < 1 ? [...groupBy(page, demand.brandOf).values()] : [page];
  const brands = nests.map((items) => selectionsOf(demand, items, { ...rules, thresholds }));
  const { shelf } = thresholds
    .map((threshold) => fill(brands, threshold, capacity))
    .map((shelf) => ({ shelf, profit: profitOf(demand, shelf) }))
    .reduce((best, other) => (other.profit > best.profit ? other : best));
  return repriced(demand, shelf, maxChange);
}
