// The posterior mode of a panel's parameters, by Newton's method with conjugate gradients. The
// Hessian has a row for every item, so it is only ever multiplied by.
import { solveFactored } from "../../../shared/math/cholesky.js";
import { ITEMS } from "../constants/adaptive.js";
import { factorDamped, invert } from "../likelihood/newton.js";
import { addScaled, dot, multiply, type Quadratic, submatrix } from "../likelihood/objective.js";
import { addOuter, mirror } from "./gram.js";
import { momentsOf, periodInformation } from "./moments.js";
import {
  choose,
  curve,
  gather,
  type Panel,
  parameterCount,
  predict,
  split,
  weigh,
} from "./panel.js";
import { learnPeriodScales, periodCovariance } from "./periods.js";

/** Normal priors on all parameters. The effects' have mean 0, and scales that are learned. */
type Prior = { nu: Quadratic; itemVariance: number; periodPrecision: Float64Array };

export type Mode = {
  parameters: Float64Array;
  prior: Prior;
  /** By row. */
  probabilities: Float64Array;
  /** The negative logarithm of the likelihood times the prior, less the prior's constant. */
  loss: number;
};

type Operator = (vector: Float64Array) => Float64Array;

const MAX_STEPS = 40;
/** The scales are learned again before each of this many first steps, and then they stay. */
const LEARNING_STEPS = 6;
const MAX_ITERATIONS = 60;
/** Each step is solved until this share of the gradient's square is left. */
const RESIDUAL = 1e-3;
/** In log-likelihood: a twentieth of a standard error. */
const TOLERANCE = 1e-3;
/** A step moves no utility further than this, since e^v is far from its parabola by then. */
const LONGEST_MOVE = 4;

function priorTimes(panel: Panel, prior: Prior, vector: Float64Array): Float64Array {
  const product = vector.map((value) => value / prior.itemVariance);
  const [from, to] = [split(panel, vector), split(panel, product)];
  to.nu.set(multiply(prior.nu.precision, from.nu));
  if (to.periods.length > 0) to.periods.set(multiply(prior.periodPrecision, from.periods));
  return product;
}

function penaltyOf(panel: Panel, prior: Prior, parameters: Float64Array): number {
  return (
    dot(parameters, priorTimes(panel, prior, parameters)) / 2 - dot(prior.nu.shift, parameters)
  );
}

export function addDiagonal(matrix: Float64Array, diagonal: Float64Array): Float64Array {
  const sum = matrix.slice();
  for (let i = 0; i < diagonal.length; i++) sum[i * diagonal.length + i] += diagonal[i];
  return sum;
}

/** Solves with the Hessian that the rows would have if they did not compete, which is an arrow. */
function preconditionerOf(
  panel: Panel,
  { prior, probabilities }: Mode,
  free: number[],
  work: Float64Array,
): Operator {
  const size = 2 * panel.d;
  const { gram, expected, sums } = momentsOf(panel, weigh(panel, probabilities, false, work));
  const diagonal = expected.map((count) => count + 1 / prior.itemVariance);
  for (let i = 0; i < diagonal.length; i++) addOuter(gram, size, sums, i * size, -1 / diagonal[i]);
  const schur = addScaled(mirror(gram, size), prior.nu.precision);
  const nuFactor = factorDamped(submatrix(schur, free), free.length);
  const periodHessian = addDiagonal(prior.periodPrecision, periodInformation(panel, probabilities));
  const periodFactor = factorDamped(periodHessian, panel.ages.length);
  return (vector) => {
    const solution = new Float64Array(vector.length);
    const [from, to] = [split(panel, vector), split(panel, solution)];
    const rest = from.nu.slice();
    for (let i = 0; i < diagonal.length; i++) {
      const share = from.items[i] / diagonal[i];
      for (let j = 0; j < size; j++) rest[j] -= share * sums[i * size + j];
    }
    solveFactored(
      nuFactor,
      free.map((j) => rest[j]),
    ).forEach((value, k) => {
      to.nu[free[k]] = value;
    });
    for (let i = 0; i < diagonal.length; i++) {
      let left = from.items[i];
      for (let j = 0; j < size; j++) left -= sums[i * size + j] * to.nu[j];
      to.items[i] = left / diagonal[i];
    }
    to.periods.set(solveFactored(periodFactor, from.periods));
    return solution;
  };
}

function conjugateGradients(
  times: Operator,
  precondition: Operator,
  target: Float64Array,
): Float64Array {
  const [solution, residual] = [new Float64Array(target.length), target.slice()];
  let direction = precondition(residual);
  let size = dot(residual, direction);
  const enough = Math.max(RESIDUAL * size, TOLERANCE / 100);
  for (let k = 0; k < MAX_ITERATIONS && size > enough; k++) {
    const product = times(direction);
    const length = size / dot(direction, product);
    addScaled(solution, direction, length);
    const next = precondition(addScaled(residual, product, -length));
    const before = size;
    size = dot(residual, next);
    direction = addScaled(next, direction, size / before);
  }
  return solution;
}

/** The variance that best explains the items' own estimates, by MacKay's update. */
function learnItemVariance(
  effects: Float64Array,
  gradient: Float64Array,
  expected: Float64Array,
  start: number,
): number {
  let variance = start;
  for (let round = 0; round < 4; round++) {
    let [squares, determined] = [ITEMS.priorItems * ITEMS.shared ** 2, ITEMS.priorItems];
    for (let i = 0; i < effects.length; i++) {
      const precision = expected[i] + 1 / variance;
      squares += ((expected[i] * effects[i] - gradient[i]) / precision) ** 2;
      determined += expected[i] / precision;
    }
    variance = squares / determined;
  }
  return variance;
}

function learnScales(panel: Panel, mode: Mode, gradient: Float64Array, work: Float64Array): Prior {
  const { prior, probabilities } = mode;
  const [effects, slopes] = [split(panel, mode.parameters), split(panel, gradient)];
  const expected =
    panel.itemCount > 0
      ? split(panel, gather(panel, weigh(panel, probabilities, false, work))).items
      : effects.items;
  const precisions = periodInformation(panel, probabilities);
  const estimates = effects.periods.map((effect, w) => effect - slopes.periods[w] / precisions[w]);
  const scales = learnPeriodScales(panel.ages, panel.salePattern, { estimates, precisions });
  return {
    nu: prior.nu,
    itemVariance: learnItemVariance(effects.items, slopes.items, expected, prior.itemVariance),
    periodPrecision: invert(periodCovariance(panel.ages, panel.salePattern, scales)),
  };
}

/** Every row equally likely, at the log's rate of purchase, under wide scales. */
function coldStart(panel: Panel, nu: Quadratic): Pick<Mode, "parameters" | "prior"> {
  const { chosen, weights, prices, ages, salePattern } = panel;
  const outcomes = [0.5, 0.5];
  for (let t = 0; t < chosen.length; t++) outcomes[Number(chosen[t] >= 0)] += weights?.[t] ?? 1;
  const parameters = new Float64Array(parameterCount(panel));
  parameters[0] = Math.log(outcomes[1] / outcomes[0] / Math.max(1, prices.length / chosen.length));
  const periodPrecision = invert(periodCovariance(ages, salePattern, { shock: 0.1, walk: 0 }));
  return { parameters, prior: { nu, itemVariance: ITEMS.shared ** 2, periodPrecision } };
}

/** `free` holds the positions in ν that may move. */
export function findMode(
  panel: Panel,
  nuPrior: Quadratic,
  free: number[],
  start?: Pick<Mode, "parameters" | "prior">,
): Mode {
  const { parameters, prior } = start ?? coldStart(panel, nuPrior);
  const [probabilities, utilities, work] = [0, 1, 2].map(
    () => new Float64Array(panel.prices.length),
  );
  const mode = {
    parameters: parameters.slice(),
    prior: { ...prior, nu: nuPrior },
    probabilities,
    loss: 0,
  };
  let misfit = choose(panel, predict(panel, mode.parameters, utilities), probabilities);
  let precondition: Operator | undefined;
  for (let step = 0; step < MAX_STEPS; step++) {
    const gradient = gather(panel, weigh(panel, probabilities, true, work));
    if (step > 0 && step <= LEARNING_STEPS) mode.prior = learnScales(panel, mode, gradient, work);
    addScaled(gradient, priorTimes(panel, mode.prior, mode.parameters));
    addScaled(split(panel, gradient).nu, nuPrior.shift, -1);
    if (!precondition || step % 3 === 2) precondition = preconditionerOf(panel, mode, free, work);
    const uphill = conjugateGradients(
      (vector) =>
        addScaled(curve(panel, probabilities, vector, work), priorTimes(panel, mode.prior, vector)),
      precondition,
      gradient,
    );
    const descent = dot(uphill, gradient);
    const before = misfit + penaltyOf(panel, mode.prior, mode.parameters);
    const move = predict(panel, uphill, work);
    let highest = LONGEST_MOVE;
    for (let row = 0; row < move.length; row++) if (-move[row] > highest) highest = -move[row];
    let taken = 0;
    for (let length = LONGEST_MOVE / highest; ; length /= 2) {
      addScaled(utilities, move, taken - length);
      addScaled(mode.parameters, uphill, taken - length);
      taken = length;
      misfit = choose(panel, utilities, probabilities);
      mode.loss = misfit + penaltyOf(panel, mode.prior, mode.parameters);
      if (!(mode.loss > before - 1e-4 * length * descent && length * descent > TOLERANCE)) break;
    }
    // The step just taken leaves far less than it gained.
    if (step > 0 && descent < 100 * TOLERANCE) break;
  }
  return mode;
}
