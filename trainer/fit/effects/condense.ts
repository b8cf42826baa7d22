// A panel's likelihood near its mode, in a form small enough to pass between markets: a quadratic in ν
// for what varies within items, with the periods integrated out, and a few figures for each item.
import { logDeterminant, solveFactored } from "../../../shared/math/cholesky.js";
import { sum } from "../../../shared/math/sum.js";
import { blocksOf } from "../../../shared/model/parameters.js";
import { factorDamped, invert } from "../likelihood/newton.js";
import { addScaled, dot, multiply, type Quadratic, submatrix } from "../likelihood/objective.js";
import { allowForCompetition, periodCross } from "./competition.js";
import { curvatureEvidence } from "./curvature.js";
import { discountDrift } from "./drift.js";
import { addOuter, mirror } from "./gram.js";
import { featureLevels, type ItemEvidence, regress } from "./item-evidence.js";
import { momentsOf, periodInformation, TINY } from "./moments.js";
import { gather, type Panel, split, weigh } from "./panel.js";
import { addDiagonal, type Mode } from "./panel-fit.js";

export type Condensed = {
  /** With no item effects, the whole likelihood. */
  within: Quadratic;
  items: Omit<ItemEvidence, "ids" | "usualPrice">;
  /** The logarithm of the marginal likelihood, by Laplace's method. */
  evidence: number;
};

/** The variance of the periods' average effect, which the log cannot tell from its intercept. */
function averageVariance(precision: Float64Array, information: Float64Array): number {
  const [n, total] = [information.length, sum(information)];
  const contrasts = addDiagonal(precision, information);
  addOuter(contrasts, n, information, 0, -1 / total);
  const shares = information.map((value) => value / total);
  return dot(shares, solveFactored(factorDamped(contrasts, n), shares));
}

/** Each item's score and information for a price sensitivity of its own, about its average price. */
function slopesOf(
  panel: Panel,
  q: Float64Array,
  price: Float64Array,
): Pick<ItemEvidence, "slopeScore" | "slopeInformation"> {
  const { starts, chosen, weights, prices, itemOf, cellOf, itemCount } = panel;
  const [slopeScore, slopeInformation] = [0, 1].map(() => new Float64Array(itemCount));
  for (let t = 0; itemCount > 0 && t < chosen.length; t++) {
    const weight = weights ? weights[t] : 1;
    for (let row = starts[t]; row < starts[t + 1]; row++) {
      const item = itemOf[cellOf[row]];
      const change = prices[row] - price[item];
      slopeScore[item] += weight * change * (q[row] - Number(row - starts[t] === chosen[t]));
      slopeInformation[item] += weight * change * change * q[row] * (1 - q[row]);
    }
  }
  return { slopeScore, slopeInformation };
}

function logDeterminantOf(matrix: Float64Array): number {
  const n = Math.round(Math.sqrt(matrix.length));
  return logDeterminant(factorDamped(matrix, n), n);
}

export function condense(panel: Panel, mode: Mode, free: number[]): Condensed {
  const { d, itemCount, ages, chosen, weights } = panel;
  const { prior, probabilities: q } = mode;
  const size = 2 * d;
  const { nu, items: effects } = split(panel, mode.parameters);
  const work = new Float64Array(q.length);
  const gradient = split(panel, gather(panel, weigh(panel, q, true, work)));
  const { gram: hessian, expected, sums } = momentsOf(panel, weigh(panel, q, false, work));

  const means = sums.map((value, k) => value / expected[Math.floor(k / size)]);
  const x = new Float64Array(itemCount * d);
  for (let i = 0; i < itemCount; i++) {
    addOuter(hessian, size, means, i * size, -expected[i]);
    addScaled(gradient.nu, means.subarray(i * size), -gradient.items[i]);
    x.set(means.subarray(i * size, i * size + d), i * d);
  }
  allowForCompetition(panel, q, means, hessian);
  const cross = periodCross(panel, q, means);
  const information = periodInformation(panel, q);
  const periodHessian = addDiagonal(prior.periodPrecision, information);
  const periodCovariance = invert(periodHessian);
  const columns = Array.from(nu, (_, j) => ages.map((_, w) => cross[w][j]));
  for (let j = 0; ages.length > 0 && j < size; j++) {
    const solved = multiply(periodCovariance, columns[j]);
    for (let k = 0; k <= j; k++) hessian[j * size + k] -= dot(solved, columns[k]);
  }
  mirror(hessian, size);
  const within = { precision: hessian, shift: addScaled(multiply(hessian, nu), gradient.nu, -1) };

  const leaving = Math.max(TINY, (weights ? sum(weights) : chosen.length) - sum(expected));
  const shiftVariance = 1 / leaving + averageVariance(prior.periodPrecision, information);
  // The intercept's column in γ's block is −p.
  const price = expected.map((_, i) => -means[i * size + d]);
  const shift = -shiftVariance * sum(gradient.items);
  const level = featureLevels({ x, price }, nu).map((value, i) => value + effects[i] + shift);
  const now =
    ages.length > 1 && itemCount > 0
      ? discountDrift(panel, q, effects, prior.itemVariance)
      : { expected, surplus: gradient.items.map((value) => -value) };
  const items = {
    ...{ x, price, level, shiftVariance, ...slopesOf(panel, q, price) },
    gamma: blocksOf(nu).gamma.slice(),
    curvature: itemCount > 0 ? curvatureEvidence(panel, q) : undefined,
    expected: now.expected.map((count) => count + TINY),
    purchases: now.surplus.map((surplus, i) => Math.max(0, now.expected[i] + surplus)),
  };

  const precisions = expected.map((count) => count / (1 + count * prior.itemVariance));
  const between = regress(items, d, { values: level, precisions });
  const posterior = addScaled(addScaled(between.precision, hessian), prior.nu.precision);
  const priorPrecision = submatrix(prior.nu.precision, free);
  const priorShift = Float64Array.from(free, (j) => prior.nu.shift[j]);
  const complexity =
    logDeterminantOf(submatrix(posterior, free)) -
    logDeterminantOf(priorPrecision) +
    dot(priorShift, multiply(invert(priorPrecision), priorShift)) +
    logDeterminantOf(periodHessian) -
    logDeterminantOf(prior.periodPrecision) +
    sum(expected.map((count) => Math.log1p(count * prior.itemVariance))) +
    Math.log1p(shiftVariance * sum(precisions)) -
    Math.log1p(shiftVariance * sum(expected));
  return { within, items, evidence: -mode.loss - complexity / 2 };
}
