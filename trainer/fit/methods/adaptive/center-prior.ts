import { sum } from "../../../../shared/math/sum.js";
import { PARTS, type Part, positionOf } from "../../../../shared/model/parameters.js";
import { columnsOf } from "../../coding/code-feature.js";
import { CATALOG_SIZES, CURVATURE, SLOT_STEP } from "../../constants/adaptive.js";
import { extraColumns } from "../../effects/extra-columns.js";
import type { Quadratic } from "../../likelihood/objective.js";
import type { Frame } from "./conclude.js";

/**
 * In a group, the centre's coefficients are a shared value of variance `shared`, plus one each of
 * variance `own`. `own` is learned, up to `most`. It starts from `usual`, which counts as `firmness`
 * coefficients, or else as one.
 */
export type Sizes = {
  positions: number[];
  shared: number;
  usual: number;
  own: number;
  firmness?: number;
  most?: number;
}[];

/** The places in the basis of those of these columns' θ or γ that are fitted, and of their baselines. */
function placesOf(frame: Frame, part: Part, columns: number[]): number[] {
  const d = extraColumns(frame.coding, frame).count;
  const own = columns
    .filter((j) => j < d)
    .map((j) => frame.free.indexOf(positionOf(part, j, d)))
    .filter((k) => k >= 0);
  const categories = frame.basis.categories.filter(({ others }) => own.includes(others[0]));
  return [...own, ...categories.map(({ baseline }) => baseline)];
}

/** Adds the slots' steps, which mostly go the same way. */
function withSlots(frame: Frame, groups: Omit<Sizes[number], "own">[]): Sizes {
  const slotSpans = Array.from(
    { length: frame.slotSpans },
    (_, k) => frame.coding.columns.length + k,
  );
  return [
    ...groups,
    { positions: placesOf(frame, "theta", slotSpans), shared: 4 * SLOT_STEP, usual: SLOT_STEP },
  ]
    .filter(({ positions }) => positions.length > 0)
    .map((size) => ({ ...size, own: size.usual }));
}

/**
 * The more features there are, the less each is likely to matter. That holds most for γ, since all
 * of them together must leave every item's price sensitivity positive. The figures are simulated.
 */
export function paperSizes(frame: Frame): Sizes {
  const columns = [...frame.coding.columns.keys()].slice(1);
  const [theta, gamma] = [placesOf(frame, "theta", columns), placesOf(frame, "gamma", columns)];
  return withSlots(frame, [
    { positions: theta, shared: 0, usual: Math.max(0.5, 7 / theta.length) },
    { positions: gamma, shared: 2 / gamma.length, usual: 2 / gamma.length ** 1.5 },
  ]);
}

/**
 * Each category has sizes of its own, since one may move the elasticity while another does not. A
 * feature that sorts the items into price levels tells kinds of product apart, and those differ most.
 */
export function catalogSizes(frame: Frame, priceShareOf = (_columns: number[]) => 0): Sizes {
  const { coding } = frame;
  const { dearness, gap, curve } = extraColumns(coding, frame);
  const categories = coding.features
    .map(({ name }) => columnsOf(coding.columns, name))
    .filter((columns) => columns.length > 2);
  const rest = [...coding.columns.keys()].filter(
    (j) => j > 0 && !categories.some((own) => own.includes(j)),
  );
  const { theta, gamma, productKind, categoryFirmness } = CATALOG_SIZES;
  const even = gamma / Math.max(2, categories.length + rest.length);
  const [restShare, ...shares] = [rest, ...categories].map(priceShareOf);
  // Several features may tell the same kinds apart, such as a department and its aisles.
  const perShare = productKind / Math.max(1, sum([...shares, restShare]));
  const sizesOf = (columns: number[], usual: Record<Part, number>, firmness = 1) =>
    PARTS.map((part) => ({
      positions: placesOf(frame, part, columns),
      shared: 0,
      usual: usual[part],
      firmness: part === "gamma" ? firmness : 1,
    }));
  return withSlots(frame, [
    ...categories.flatMap((columns, k) =>
      sizesOf(columns, { theta, gamma: even + perShare * shares[k] }, categoryFirmness),
    ),
    ...sizesOf(rest, { theta, gamma: even + (perShare * restShare) / rest.length }),
    ...sizesOf([dearness], CATALOG_SIZES.dearness),
    { positions: placesOf(frame, "theta", [gap]), shared: 0, usual: CATALOG_SIZES.gap },
    {
      positions: placesOf(frame, "gamma", [curve]),
      shared: 0,
      usual: CURVATURE.deviation ** 2,
      most: CURVATURE.widest ** 2,
    },
    // Every column has a θ, but the curve's stands for nothing.
    { positions: placesOf(frame, "theta", [curve]), shared: 0, usual: 1e-4 },
  ]);
}

export function centerPrior(intercepts: Quadratic, sizes: Sizes): Quadratic {
  const n = intercepts.shift.length;
  const precision = intercepts.precision.slice();
  for (const { positions, own, shared } of sizes) {
    // The inverse of own·I + shared·11ᵀ, by Sherman and Morrison.
    const common = shared / (own + positions.length * shared);
    for (const a of positions) {
      for (const b of positions) precision[a * n + b] += (Number(a === b) - common) / own;
    }
  }
  return { precision, shift: intercepts.shift };
}

/**
 * MacKay's update: the coefficients' squares over the number of them that the data determines.
 * EM would creep when the data is weak, which is when the prior matters.
 */
export function learnSizes(sizes: Sizes, mean: Float64Array, covariance: Float64Array): void {
  const n = mean.length;
  for (const size of sizes) {
    const { positions, shared, usual, own, firmness = 1, most = Number.POSITIVE_INFINITY } = size;
    const common = shared === 0 ? 0 : 1 / positions.length;
    let [squares, determined] = [0, 0];
    for (const a of positions) {
      for (const b of positions) {
        const projection = Number(a === b) - common;
        squares += projection * mean[a] * mean[b];
        determined += projection * (Number(a === b) - covariance[a * n + b] / own);
      }
    }
    size.own = Math.min(most, (squares + firmness * usual) / (Math.max(0, determined) + firmness));
  }
}
