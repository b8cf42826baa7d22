import { invertFactored, solveFactored } from "../../../../shared/math/cholesky.js";
import { factorDamped, invert } from "../../likelihood/newton.js";
import { join, multiply, type Quadratic } from "../../likelihood/objective.js";
import { type Columns, combine } from "./basis.js";
import { centerPrior, learnSizes, type Sizes } from "./center-prior.js";
import {
  type Difference,
  type Expected,
  expectedKinds,
  inferDifferences,
  type Signals,
} from "./difference-prior.js";
import { addVariance, explainedDiagonal } from "./gaussian.js";

/** One market in ν_h = centre + δ_h. */
export type Member = {
  likelihood: Quadratic;
  /** The variances of the zero-mean normal that stands in for δ's mixture prior. */
  site: Float64Array;
  difference: Difference;
  /** By group, the chance of each kind of difference. */
  kinds: Map<number, number[]>;
  /** Whether δ is held at 0. */
  pinned: boolean;
};

export type Hierarchy = {
  members: Member[];
  /** The prior on the centre's intercepts. */
  intercepts: Quadratic;
  sizes: Sizes;
  expected: Expected;
};

const FIRST_VARIANCE = 0.2 ** 2;
const PINNED_VARIANCE = 1e-6;
const MAX_VARIANCE = 25;
const DAMPING = 0.8;

export function createHierarchy(
  likelihoods: Quadratic[],
  prior: Omit<Hierarchy, "members">,
): Hierarchy {
  const filled = (value: number): Float64Array =>
    new Float64Array(prior.intercepts.shift.length).fill(value);
  const members = likelihoods.map((likelihood, h): Member => {
    // Two markets cannot show which of them is the odd one, so the last defines the centre.
    const pinned = likelihoods.length <= 2 && h === likelihoods.length - 1;
    const variance = pinned ? PINNED_VARIANCE : FIRST_VARIANCE;
    return {
      likelihood,
      site: filled(variance),
      difference: { mean: filled(0), variance: filled(variance) },
      kinds: new Map(),
      pinned,
    };
  });
  return { members, ...prior };
}

/** What each market says of the centre, and the centre's posterior. */
function aggregate({ members, intercepts, sizes }: Hierarchy): {
  messages: Quadratic[];
  center: Quadratic;
} {
  const prior = centerPrior(intercepts, sizes);
  const messages = members.map(({ likelihood, site }) => addVariance(likelihood, site));
  return { messages, center: messages.reduce((sum, message) => join(sum, message), prior) };
}

/** The evidence on each δ_k with its own site taken out and everything else integrated out. */
function signalsOf(
  { site }: Member,
  message: Quadratic,
  center: { mean: Float64Array; factor: Float64Array },
): Signals {
  const n = message.shift.length;
  const explained = explainedDiagonal(message.precision, center.factor);
  const pull = multiply(message.precision, center.mean);
  const signals = { precision: new Float64Array(n), shift: new Float64Array(n) };
  for (let k = 0; k < n; k++) {
    const curvature = Math.max(0, message.precision[k * n + k] - explained[k]);
    const left = Math.max(1e-12, 1 - curvature * site[k]);
    signals.precision[k] = curvature / left;
    signals.shift[k] = (message.shift[k] - pull[k]) / left;
  }
  return signals;
}

/**
 * Moves the site towards the variance that, with the signals, gives δ's posterior mean square.
 * A site with a mean of its own would match both moments, but it does not settle when a feature
 * was seen at one price only: θ and γ then take turns to explain it, ever further out.
 */
function refitSite({ site, difference }: Member, { precision, shift }: Signals): void {
  for (let k = 0; k < shift.length; k++) {
    const square = difference.mean[k] ** 2 + difference.variance[k];
    // The posterior variance u that solves u + (shift·u)² = square.
    const u = (2 * square) / (1 + Math.sqrt(1 + 4 * shift[k] ** 2 * square));
    const wanted = 1 / Math.max(1 / u - precision[k], 1 / MAX_VARIANCE);
    site[k] *= (wanted / site[k]) ** DAMPING;
  }
}

/** One round of expectation propagation over all markets, and one step on the centre's sizes. */
export function refine(hierarchy: Hierarchy): void {
  const { members, sizes, expected } = hierarchy;
  const { messages, center } = aggregate(hierarchy);
  const n = center.shift.length;
  const factor = factorDamped(center.precision, n);
  const mean = solveFactored(factor, center.shift);
  const found = members.map((member) => new Map(member.kinds));
  for (const [h, member] of members.entries()) {
    if (member.pinned) continue;
    const signals = signalsOf(member, messages[h], { mean, factor });
    for (const [g, group] of expected.groups.entries()) {
      const others = found.flatMap((kinds, other) =>
        other !== h && kinds.has(g) ? [kinds.get(g) as number[]] : [],
      );
      const belief = { positions: group.positions, prior: expectedKinds(expected, group, others) };
      member.kinds.set(g, inferDifferences(signals, belief, member.difference));
    }
    refitSite(member, signals);
  }
  learnSizes(sizes, mean, invertFactored(factor, n));
}

/** Per market, what all the others say of the centre, and so of that market's own coefficients. */
export function leaveOneOutPriors(
  hierarchy: Hierarchy,
): (h: number) => { center: Quadratic; prior: Quadratic } {
  const { messages, center } = aggregate(hierarchy);
  return (h) => {
    const others = join(center, messages[h], -1);
    return { center: others, prior: addVariance(others, hierarchy.members[h].site) };
  };
}

/** The covariance of the target's ν under the learned scales alone. `toNu` is the basis's. */
export function priorCovariance(
  { members, intercepts, sizes }: Hierarchy,
  toNu: Columns,
  size: number,
): Float64Array {
  const n = toNu.length;
  const inBasis = invert(centerPrior(intercepts, sizes).precision);
  for (const [k, variance] of members[0].site.entries()) inBasis[k * n + k] += variance;
  const half = toNu.map((_, k) => combine(toNu, inBasis.subarray(k * n, (k + 1) * n), size));
  const covariance = new Float64Array(size * size);
  for (let i = 0; i < size; i++)
    covariance.set(
      combine(
        toNu,
        Float64Array.from(half, (row) => row[i]),
        size,
      ),
      i * size,
    );
  return covariance;
}
