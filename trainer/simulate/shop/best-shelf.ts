import { bestNestedShelf, type ShelfRules } from "./best-nested-shelf.js";
import { bestPrice } from "./best-price.js";
import { type Demand, type Product, profitOf, type Shelf } from "./demand.js";

const MAX_ROUNDS = 50;

/**
 * What an item at a price adds to the shelf's profit at the margin: over the kinds of shopper,
 * Σ share · e^v · (margin − R) / (1 + Σ e^v), where R is what the shelf earns from that kind.
 */
function marginalProfit(
  { shoppers, utility }: Demand,
  shelf: Shelf,
): (item: Product, price: number) => number {
  const kinds = shoppers.map(({ share }, kind) => {
    let [weights, earnings] = [1, 0];
    for (const [slot, { item, price }] of shelf.entries()) {
      const weight = Math.exp(utility(item, price, slot, kind));
      weights += weight;
      earnings += weight * (price - item.cost);
    }
    return { scale: share / weights, profit: earnings / weights };
  });
  return (item, price) =>
    kinds.reduce(
      (total, { scale, profit }, kind) =>
        total + scale * Math.exp(utility(item, price, 0, kind)) * (price - item.cost - profit),
      0,
    );
}

/**
 * The best shelf in a plain logit. Each round prices every item for the most marginal profit, and
 * gives the best items the best slots. With one kind of shopper that is Dinkelbach's method, which
 * is exact. With more it has no proof, and the tests compare it with brute force.
 */
function bestLogitShelf(
  demand: Demand,
  page: Product[],
  { capacity, maxChange }: ShelfRules,
): Shelf {
  let best: Shelf = [];
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const gainOf = marginalProfit(demand, best);
    const shelf = page
      .map((item) => {
        const price = bestPrice(item, maxChange, (price) => gainOf(item, price));
        return { item, price, gain: gainOf(item, price) };
      })
      .filter(({ gain }) => gain > 0)
      .sort((a, b) => b.gain - a.gain)
      .slice(0, capacity);
    if (profitOf(demand, shelf) <= profitOf(demand, best) * (1 + 1e-9)) break;
    best = shelf;
  }
  return best;
}

/**
 * The items, order and prices that earn most under the true demand. It shares no code with the
 * optimiser that it is a yardstick for.
 */
export function bestShelf(demand: Demand, page: Product[], rules: ShelfRules): Shelf {
  const isNested = demand.nesting < 1 || demand.brandNesting < 1;
  return (isNested ? bestNestedShelf : bestLogitShelf)(demand, page, rules);
}
