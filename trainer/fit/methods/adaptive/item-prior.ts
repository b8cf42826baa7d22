// What is expected of each item's shared effect before its sales are seen: a regression on exposure.
// Where exposure says nothing the slopes come out near 0, and all items start alike.
import { logDeterminant, solveFactored } from "../../../../shared/math/cholesky.js";
import { sum } from "../../../../shared/math/sum.js";
import { EXPOSURE } from "../../constants/adaptive.js";
import type { Exposure } from "../../effects/exposure.js";
import type { ExtraColumns } from "../../effects/extra-columns.js";
import { featureLevels, type ItemEvidence, regress } from "../../effects/item-evidence.js";
import { TINY } from "../../effects/moments.js";
import { factorDamped } from "../../likelihood/newton.js";
import { dot, multiply, zeroQuadratic } from "../../likelihood/objective.js";
import { invertOn } from "./gaussian.js";

/** One log's or summary's items, in the pool's columns. `keys` holds their places in the pool. */
export type PooledPart = { market: number; keys: Int32Array; items: ItemEvidence };

/** By item, a normal likelihood or belief: exp(shift·u − precision·u²/2). */
export type Message = Record<"precision" | "shift", Float64Array>;

/** By item. Each of `columns` is 0 where `isKnown` is. */
export type Predictors = { columns: Float64Array[]; isKnown: Uint8Array };

/** `explained` is the variance of the means, which an item with no exposure is that much less sure of. */
export type ItemPrior = Record<"mean" | "variance", Float64Array> & { explained: number };

/** No item can be on more than every page, so above its neighbours exposure has a slope of its own. */
const SHAPES = [(value: number) => value, (value: number) => Math.max(0, value)];

/**
 * A market that opened on what the others had sold would only repeat those sales. Each log's are taken
 * to be spread evenly over its time, and undated ones to come first.
 */
function openedFirst({ from }: Exposure, parts: PooledPart[], sales: number[]): boolean {
  const earlier = parts.map(({ items: { exposure: other } }) =>
    other ? Math.min(1, Math.max(0, from - other.from) / (other.to - other.from + 1)) : 1,
  );
  return dot(sales, earlier) <= EXPOSURE.opening * sum(sales);
}

/** What the features leave of `values`, so that they keep their own effects for a new item. NaN stays. */
function beyondFeatures(x: Float64Array, values: Float64Array, extra: ExtraColumns): Float64Array {
  const { count: d, firstSpan, dearness } = extra;
  const items = { x, price: new Float64Array(values.length), shiftVariance: TINY };
  const { precision, shift } = regress(items, d, {
    values: values.map((value) => value || 0),
    precisions: values.map((value) => Number(!Number.isNaN(value))),
  });
  for (let j = 0; j < d; j++) precision[j * 2 * d + j] += EXPOSURE.ridge;
  const free = [...Array(firstSpan).keys(), dearness];
  const fitted = featureLevels(items, multiply(invertOn(precision, free), shift));
  return values.map((value, i) => value - fitted[i]);
}

/** Each item's exposure, averaged over the markets that tell it. */
export function predictorsOf(
  parts: PooledPart[],
  itemCount: number,
  extra: ExtraColumns,
): Predictors {
  const columns = SHAPES.map(() => new Float64Array(itemCount));
  const counts = new Float64Array(itemCount);
  const sales = parts.map(({ items }) => sum(items.purchases));
  for (const { keys, items } of parts) {
    if (!items.exposure || !openedFirst(items.exposure, parts, sales)) continue;
    const { values } = items.exposure;
    const left = SHAPES.map((shape) => beyondFeatures(items.x, values.map(shape), extra));
    keys.forEach((key, i) => {
      if (Number.isNaN(values[i])) return;
      counts[key]++;
      for (const [j, column] of columns.entries())
        column[key] += (left[j][i] - column[key]) / counts[key];
    });
  }
  return { columns, isKnown: Uint8Array.from(counts, Math.sign) };
}

/** `sales` is what the markets say of the shared effects, and `shared` their variance about the means. */
export function fitItemPrior(
  { columns, isKnown }: Predictors,
  sales: Message,
  shared: number,
): ItemPrior {
  const n = columns.length;
  const belief = zeroQuadratic(n);
  for (const [a, column] of columns.entries()) {
    const weighed = column.map((value, k) => value / (1 + sales.precision[k] * shared));
    belief.shift[a] = dot(weighed, sales.shift);
    const curved = weighed.map((value, k) => value * sales.precision[k]);
    for (let b = 0; b < n; b++) belief.precision[a * n + b] = dot(curved, columns[b]);
    belief.precision[a * n + a] += EXPOSURE.slope ** -2;
  }
  const factor = factorDamped(belief.precision, n);
  const fitted = solveFactored(factor, belief.shift);
  // Against a merchant whose choices say nothing, who is as likely before any data.
  const logBayesFactor =
    (dot(fitted, belief.shift) - logDeterminant(factor, n)) / 2 - n * Math.log(EXPOSURE.slope);
  const slopes = fitted.map((slope) => slope / (1 + Math.exp(-logBayesFactor)));
  const mean = sales.shift.map((_, k) =>
    columns.reduce((total, column, a) => total + slopes[a] * column[k], 0),
  );
  const explained = dot(mean, mean) / Math.max(1, sum(isKnown));
  return { mean, variance: mean.map((_, k) => shared + (isKnown[k] ? 0 : explained)), explained };
}
