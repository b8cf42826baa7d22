import type { Product } from "./demand.js";

const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** The allowed price at which a function with one peak is highest, by golden-section search. */
export function bestPrice(
  item: Product,
  maxChange: number,
  value: (price: number) => number,
): number {
  let [low, high] = [item.price * (1 - maxChange), item.price * (1 + maxChange)];
  const tolerance = 1e-6 * high;
  const [left, right] = [() => high - GOLDEN * (high - low), () => low + GOLDEN * (high - low)];
  let [atLeft, atRight] = [value(left()), value(right())];
  while (high - low > tolerance) {
    if (atLeft < atRight) {
      low = left();
      atLeft = atRight;
      atRight = value(right());
    } else {
      high = right();
      atRight = atLeft;
      atLeft = value(left());
    }
  }
  return (low + high) / 2;
}
