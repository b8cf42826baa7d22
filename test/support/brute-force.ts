// The paper's equations written out directly, sharing no code with the optimiser.
import { inverse, Matrix } from "ml-matrix";
import { normal } from "../../shared/math/random.js";

export const dot = (a, b) => a.reduce((sum, value, j) => sum + value * b[j], 0);

/** A random W whose inverse is about `width`² and far from diagonal. */
export function randomInformation(random, d, width) {
  const root = Matrix.from1DArray(
    2 * d,
    2 * d,
    Array.from({ length: 4 * d * d }, () => normal(random)),
  );
  const gram = root
    .transpose()
    .mmul(root)
    .div(2 * d);
  return gram
    .add(Matrix.eye(2 * d).mul(0.02))
    .div(width ** 2)
    .to2DArray();
}

/** The estimate plus the bonus (8), as a function of x and then of the price. */
export function upperBoundOf({ theta, gamma, information, alpha, beta }) {
  const covariance = inverse(new Matrix(information)).to2DArray();
  return (x) => (p) => {
    const augmented = [...x, ...x.map((value) => -p * value)];
    const variance = dot(
      augmented,
      covariance.map((row) => dot(row, augmented)),
    );
    const norm = Math.max(...augmented.map(Math.abs));
    return dot(x, theta) - p * dot(x, gamma) + alpha * Math.sqrt(variance) + beta * norm;
  };
}

/** Equation (9) on [from, to]. v̄(p) + L0·p is convex, so a ternary search finds its minimum. */
export function envelopeOf(upperBound, minSensitivity, from, to) {
  const tilted = (p) => upperBound(p) + minSensitivity * p;
  let [left, right] = [from, to];
  for (let i = 0; i < 80; i++) {
    const third = (right - left) / 3;
    if (tilted(left + third) <= tilted(right - third)) right -= third;
    else left += third;
  }
  return (p) => tilted(Math.min(p, left)) - minSensitivity * p;
}

export function grid(from, to, steps) {
  return Array.from({ length: steps + 1 }, (_, k) =>
    Math.min(to, from + ((to - from) * k) / steps),
  );
}

function nestedWorthOf(options, nesting) {
  if (options.length === 0) return 0;
  const shift = Math.max(...options.map(({ utility }) => utility));
  const weights = options.map(({ utility }) => Math.exp(utility - shift));
  const total = weights.reduce((sum, weight) => sum + weight);
  const earned = options.reduce((sum, { margin }, i) => sum + margin * weights[i], 0);
  return earned / total / (1 + Math.exp(-nesting * shift) * total ** -nesting);
}

/** An option is `{ margin, utility }`. */
export function worthOf(options, nesting = 1) {
  if (nesting < 1) return nestedWorthOf(options, nesting);
  const shift = Math.max(0, ...options.map(({ utility }) => utility));
  const weights = options.map(({ utility }) => Math.exp(utility - shift));
  const total = weights.reduce((sum, weight) => sum + weight, Math.exp(-shift));
  return (
    dot(
      weights,
      options.map(({ margin }) => margin),
    ) / total
  );
}

export function isAllowed(subset, items, { capacity, groupLimits = {} }) {
  const placed = (group) => subset.filter((index) => items[index].group === group).length;
  return (
    subset.length <= capacity &&
    new Set(subset).size === subset.length &&
    items.every((item, index) => !item.required || subset.includes(index)) &&
    Object.entries(groupLimits).every(([group, limit]) => placed(group) <= limit)
  );
}

export function allowedSubsets(items, constraints) {
  return Array.from({ length: 2 ** items.length }, (_, bits) =>
    [...items.keys()].filter((index) => (bits >> index) & 1),
  ).filter((subset) => isAllowed(subset, items, constraints));
}

/** The best value over every combination of one option from each menu. */
export function bestCombination(menus, nesting = 1, chosen = []) {
  if (chosen.length === menus.length) return worthOf(chosen, nesting);
  return menus[chosen.length].reduce(
    (best, option) => Math.max(best, bestCombination(menus, nesting, [...chosen, option])),
    -Infinity,
  );
}

/**
 * The best value over every allowed subset, for menus too long to combine. A subset is worth more
 * than μ when the sum of max (margin − μ)·e^utility over its menus exceeds μ, so μ is bisected.
 */
export function bestOverSubsets(subsets, menus) {
  const larger = (a, b) =>
    a.sign > b.sign || (a.sign === b.sign && a.sign * a.log > b.sign * b.log) ? a : b;
  function beats(level) {
    const terms = menus.map((menu) =>
      menu
        .map(({ margin, utility }) => ({
          sign: Math.sign(margin - level),
          log: Math.log(Math.abs(margin - level)) + utility,
        }))
        .reduce(larger),
    );
    const outside = { sign: -Math.sign(level), log: Math.log(Math.abs(level)) };
    return subsets.some((subset) => {
      const parts = [outside, ...subset.map((index) => terms[index])];
      const shift = Math.max(...parts.map(({ log }) => log));
      return parts.reduce((sum, { sign, log }) => sum + sign * Math.exp(log - shift), 0) > 0;
    });
  }
  const margins = menus.flat().map(({ margin }) => margin);
  let low = margins.reduce((a, b) => Math.min(a, b), 0);
  let high = margins.reduce((a, b) => Math.max(a, b), 0);
  for (let i = 0; i < 45; i++) {
    const middle = (low + high) / 2;
    if (beats(middle)) low = middle;
    else high = middle;
  }
  return low;
}
