import type { Quadratic } from "../../likelihood/objective.js";
import { type Block, positionsOf } from "./basis.js";

/**
 * In a block, the centre's coefficients are a shared value of variance `shared`, plus one each of
 * variance `own`. `own` is learned, starting from `usual`, which counts as one coefficient.
 */
export type Sizes = { positions: number[]; shared: number; usual: number; own: number }[];

/**
 * The more features there are, the less each is likely to matter. That holds most for γ, since all
 * of them together must leave every item's price sensitivity positive.
 */
export function usualSizes(blocks: Block[]): Sizes {
  const [theta, gamma] = [positionsOf(blocks, "theta"), positionsOf(blocks, "gamma")];
  return [
    { positions: theta, shared: 0, usual: Math.max(0.5, 7 / theta.length) },
    { positions: gamma, shared: 2 / gamma.length, usual: 2 / gamma.length ** 1.5 },
  ]
    .filter(({ positions }) => positions.length > 0)
    .map((size) => ({ ...size, own: size.usual }));
}

export function centerPrior(intercepts: Quadratic, sizes: Sizes): Quadratic {
  const n = intercepts.shift.length;
  const precision = intercepts.precision.slice();
  for (const { positions, shared, own } of sizes) {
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
    const { positions, shared, usual, own } = size;
    const common = shared > 0 ? 1 / positions.length : 0;
    let [squares, determined] = [0, 0];
    for (const a of positions) {
      for (const b of positions) {
        const projection = Number(a === b) - common;
        squares += projection * mean[a] * mean[b];
        determined += projection * (Number(a === b) - covariance[a * n + b] / own);
      }
    }
    size.own = (squares + usual) / (Math.max(0, determined) + 1);
  }
}
