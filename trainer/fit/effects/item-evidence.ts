import { blocksOf } from "../../../shared/model/parameters.js";
import { addScaled, dot, type Quadratic } from "../likelihood/objective.js";
import type { CurvatureEvidence } from "./curvature.js";
import type { Exposure } from "./exposure.js";
import { addOuter, Gram, mirror } from "./gram.js";

/**
 * What a log says of each item's level a = x̃·ν + (its effect) + (a shift common to all), where x̃ is
 * made of its average `x` and `price`. The log-likelihood is Poisson's, which is exact when few buy:
 *
 *     purchases·a − expected·e^(a − level)
 *
 * The shift has mean 0. It stands for the visitors who left, and for the periods' effects.
 */
export type ItemEvidence = Record<(typeof ITEM_FIGURES)[number], Float64Array> & {
  ids: string[];
  /** By item, d numbers each. */
  x: Float64Array;
  shiftVariance: number;
  /** The log's own γ, at which `slopeScore` was taken. */
  gamma?: Float64Array;
  exposure?: Exposure;
  curvature?: CurvatureEvidence;
};

/** `price` is a share of `usualPrice`. The last two are for the item's own price sensitivity. */
export const ITEM_FIGURES = [
  "usualPrice",
  "price",
  "level",
  "expected",
  "purchases",
  "slopeScore",
  "slopeInformation",
] as const;

/** Each item's x̃·ν. */
export function featureLevels(
  { x, price }: Pick<ItemEvidence, "x" | "price">,
  nu: Float64Array,
): Float64Array {
  const { theta, gamma } = blocksOf(nu);
  const d = theta.length;
  return price.map((p, i) => {
    let level = 0;
    for (let j = 0; j < d; j++) level += x[i * d + j] * (theta[j] - p * gamma[j]);
    return level;
  });
}

/** Each item's x·γ. */
export function featureSlopes(x: Float64Array, gamma: Float64Array): Float64Array {
  const d = gamma.length;
  return Float64Array.from({ length: x.length / d }, (_, i) => dot(gamma, x.subarray(i * d)));
}

/** Normal observations of each item's x̃·ν + shift. */
export type Readings = Record<"values" | "precisions", Float64Array>;

/** What readings say of ν, with the shift integrated out. */
export function regress(
  { x, price, shiftVariance }: Pick<ItemEvidence, "x" | "price" | "shiftVariance">,
  d: number,
  { values, precisions }: Readings,
): Quadratic {
  const gram = new Gram(d);
  const [shift, total] = [new Float64Array(2 * d), new Float64Array(2 * d)];
  let weight = 1 / shiftVariance;
  for (let i = 0; i < price.length; i++) {
    const precision = precisions[i];
    const priced = precision * price[i];
    gram.add(x, i * d, precision, priced, priced * price[i]);
    weight += precision;
    for (let j = 0; j < d; j++) {
      const value = x[i * d + j];
      total[j] += precision * value;
      total[d + j] -= priced * value;
      shift[j] += precision * value * values[i];
      shift[d + j] -= priced * value * values[i];
    }
  }
  const precision = gram.matrix();
  addOuter(precision, 2 * d, total, 0, -1 / weight);
  return {
    precision: mirror(precision, 2 * d),
    shift: addScaled(shift, total, -dot(values, precisions) / weight),
  };
}
