// When a price test pays. An item that is always offered at the model's best price teaches little of
// its elasticity, so a wrong one would last.
import { sum } from "../../../../shared/math/sum.js";
import { blocksOf, positionOf } from "../../../../shared/model/parameters.js";
import { ELASTICITY, EXPLORATION, PRICE_TESTS } from "../../constants/adaptive.js";
import { addOuter, mirror } from "../../effects/gram.js";
import { TINY } from "../../effects/moments.js";
import { dot, multiply, submatrix } from "../../likelihood/objective.js";
import type { PooledPart } from "./item-prior.js";

const salesOf = (parts: PooledPart[]): number =>
  sum(parts.map(({ items }) => sum(items.purchases)));

/** The purchases to come, judged by the target's so far, or at a launch by those of a typical source. */
function horizonOf(own: PooledPart[], others: PooledPart[]): number {
  const sources = new Set(others.map(({ market }) => market)).size;
  const typical = Math.min(PRICE_TESTS.mostAtLaunch, salesOf(others) / Math.max(1, sources));
  return PRICE_TESTS.horizon * Math.max(salesOf(own), typical);
}

/** The mean of x·xᵀ over the items that sell, d × d. An earlier model's have no x, not even its first 1. */
function secondMoments(parts: PooledPart[], d: number): Float64Array {
  const moments = new Float64Array(d * d);
  for (const { x, expected } of parts.map(({ items }) => items)) {
    for (let i = 0; i < expected.length; i++)
      addOuter(moments, d, x, i * d, expected[i] * x[i * d]);
  }
  return mirror(moments, d).map((entry) => entry / (moments[0] + TINY));
}

/**
 * The share of visitors who should get a price test, given the target's ν and its covariance.
 *
 * Let e be the elasticity, Σ the covariance of γ, and M the mean of x·xᵀ. To second order, a price
 * that is off by δ loses (eδ)²/2 of a sale's profit, and errors in γ lose tr(ΣM)/2e² of every sale's.
 * A tested sale adds δ²·M to γ's precision, so over n later sales it returns n·tr((ΣM)²)/e⁴ times its cost.
 */
export function priceTestRate(
  parts: PooledPart[],
  nu: Float64Array,
  covariance: Float64Array,
): number {
  const { gamma } = blocksOf(nu);
  const d = gamma.length;
  const own = parts.filter(({ market }) => market === 0);
  const others = parts.filter(({ market }) => market > 0);
  const moments = secondMoments(salesOf(own) < PRICE_TESTS.ownItemsFrom ? parts : own, d);
  const ofGamma = submatrix(
    covariance,
    Array.from(gamma, (_, j) => positionOf("gamma", j, d)),
  );
  const rowOf = (j: number): Float64Array => moments.subarray(j * d, (j + 1) * d);
  const product = Array.from(gamma, (_, j) => multiply(ofGamma, rowOf(j)));
  const trace = sum(product.map((row, j) => sum(row.map((entry, k) => entry * product[k][j]))));
  // Where demand seems inelastic the best prices are at their upper bounds, and errors cost less.
  const elasticity = Math.max(ELASTICITY.mean, dot(gamma, rowOf(0)));
  const payback = (horizonOf(own, others) * trace) / elasticity ** 4;
  const { from, full } = PRICE_TESTS.payback;
  const spent = sum(own.map(({ items }) => sum(items.slopeInformation))) / PRICE_TESTS.budget;
  const share = Math.min(1, (payback - from) / (full - from), 2 * (1 - spent));
  return EXPLORATION.maxRate * Math.max(0, share);
}
