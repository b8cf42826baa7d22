// How far a feature sorts a catalogue into cheap and dear items, as a category does and a colour does not.
import type { ExtraColumns } from "../../effects/extra-columns.js";
import { regress } from "../../effects/item-evidence.js";
import { TINY } from "../../effects/moments.js";
import { addScaled, dot, multiply } from "../../likelihood/objective.js";
import { invertOn } from "./gaussian.js";
import type { PooledPart } from "./item-prior.js";

/** The precision of a column's effect on dearness. A context hardly varies between items, and gets none. */
const RIDGE = 0.1;

/** Gives the R² of the items' dearness on some columns, less what as many random ones would have. */
export function priceShares(
  parts: PooledPart[],
  itemCount: number,
  { count: d, dearness }: ExtraColumns,
): (columns: number[]) => number {
  const size = 2 * d;
  const products = new Float64Array(size * size);
  for (const { x, price } of parts.map(({ items }) => items)) {
    // A free shift centres the columns. An earlier model's items have no x, not even its first 1.
    const readings = { values: price.map(() => 0), precisions: price.map((_, i) => x[i * d]) };
    addScaled(products, regress({ x, price, shiftVariance: 1 / TINY }, d, readings).precision);
  }
  for (let j = 0; j < d; j++) products[j * size + j] += RIDGE;
  const withDearness = products.subarray(dearness * size, (dearness + 1) * size);
  return (columns) => {
    const explained = dot(withDearness, multiply(invertOn(products, columns), withDearness));
    const byChance = columns.length / Math.max(1, itemCount - 1);
    return Math.max(0, explained / withDearness[dearness] - byChance);
  };
}
