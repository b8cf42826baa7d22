import { type Demand, type Product, profitOf, type Shelf, type ShopOptions } from "./world.js";

const GOLDEN = (Math.sqrt(5) - 1) / 2;
const MAX_ROUNDS = 50;

/** Where a function with one peak is highest, by golden-section search. */
function peakOf(value: (x: number) => number, from: number, to: number): number {
  let [low, high] = [from, to];
  while (high - low > 1e-6 * to) {
    const step = GOLDEN * (high - low);
    if (value(high - step) < value(low + step)) low = high - step;
    else high = low + step;
  }
  return (low + high) / 2;
}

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
 * The items, order and prices that earn most under the true demand. It shares no code with the
 * optimiser that it is a yardstick for. Each round prices every item for the most marginal profit,
 * and gives the best items the best slots. With one kind of shopper that is Dinkelbach's method,
 * which is exact. With more it has no proof, and the tests compare it with brute force.
 */
export function bestShelf(
  demand: Demand,
  page: Product[],
  { capacity, maxChange }: Pick<ShopOptions, "capacity" | "maxChange">,
): Shelf {
  let best: Shelf = [];
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const gainOf = marginalProfit(demand, best);
    const shelf = page
      .map((item) => {
        const [low, high] = [item.price * (1 - maxChange), item.price * (1 + maxChange)];
        const price = peakOf((price) => gainOf(item, price), low, high);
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
