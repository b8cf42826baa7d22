import { InputError } from "../errors.js";
import { cholesky, invertFactored } from "../math/cholesky.js";
import {
  type Candidate,
  type Constraints,
  checkFinite,
  featureWriter,
  limitsOf,
} from "./candidates.js";
import { type Optimum, solve } from "./solve.js";
import { prepareUtilities } from "./utilities.js";

export type { Candidate, Constraints, Optimum };

/** An estimate, whose utility is x·θ − (x·γ)·price, and how unsure it is. */
export type OptimizerOptions = {
  theta: ArrayLike<number>;
  gamma: ArrayLike<number>;
  /** W, 2d × 2d, θ's block first, ridge included. */
  information: ArrayLike<ArrayLike<number>>;
  /** The two radii of (8). With both at 0 there is no optimism. */
  alpha: number;
  beta: number;
  /** L0: the least by which utility falls for each unit of price. */
  minSensitivity: number;
  /** λ, above 0 and at most 1. Under 1, items take sales from each other. Left out, 1: the paper's logit. */
  nesting?: number;
};

/** Chooses among the candidates, and prices them. An `index` is a place in `candidates`. */
export type Optimizer = (candidates: readonly Candidate[], constraints: Constraints) => Optimum;

/** How far W may be from symmetric, relative to its diagonal: enough for rounded entries. */
const ASYMMETRY = 1e-3;

function fail(path: string, cause: string): never {
  throw new InputError("invalid_optimizer", `Invalid optimiser options. ${path}: ${cause}`);
}

function checkVector(values: ArrayLike<number>, length: number, path: string): void {
  if (values?.length !== length) fail(path, `expected ${length} numbers`);
  for (let i = 0; i < length; i++) {
    if (!Number.isFinite(values[i])) fail(`${path}[${i}]`, "expected a finite number");
  }
}

function factorOf(information: OptimizerOptions["information"], size: number): Float64Array {
  if (information?.length !== size) fail("information", `expected ${size} rows, two per feature`);
  const matrix = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    checkVector(information[i], size, `information[${i}]`);
    for (let j = 0; j <= i; j++) {
      const scale = Math.sqrt(information[i][i] * information[j][j]);
      if (Math.abs(information[i][j] - information[j][i]) > ASYMMETRY * scale) {
        fail(`information[${i}][${j}]`, "is not symmetric");
      }
      matrix[i * size + j] = (information[i][j] + information[j][i]) / 2;
    }
  }
  return cholesky(matrix, size) ?? fail("information", "is not positive definite; add a ridge");
}

/**
 * The optimistic joint optimum of arXiv:2603.18114, in its notation: the assortment and prices that
 * maximise D^λ / (1 + D^λ) · Σ (price − cost)·e^ṽ / D, with D = Σ e^ṽ and ṽ from (8) and (9).
 *
 * @throws InputError for options of the wrong size, or a W that is not positive definite.
 * @example
 * const information = [[1, 0], [0, 1]];
 * const radii = { alpha: 0, beta: 0, minSensitivity: 0.1 };
 * const optimize = createOptimizer({ theta: [1], gamma: [0.5], information, ...radii });
 * const { items, value } = optimize([{ features: [1], maxPrice: 10 }], { capacity: 1 });
 */
export function createOptimizer(options: OptimizerOptions): Optimizer {
  const { theta, gamma, information, alpha, beta, minSensitivity, nesting = 1 } = options;
  const d = theta?.length;
  if (!(d > 0)) fail("theta", "expected one number or more");
  checkVector(theta, d, "theta");
  checkVector(gamma, d, "gamma");
  for (const [name, value] of Object.entries({ alpha, beta, minSensitivity })) {
    if (!(Number.isFinite(value) && value >= 0)) fail(name, "expected a finite number, 0 or more");
  }
  if (!(Number.isFinite(nesting) && nesting > 0 && nesting <= 1)) {
    fail("nesting", "expected a number above 0 and at most 1");
  }
  const factor = factorOf(information, 2 * d);
  const covariance = alpha > 0 ? invertFactored(factor, 2 * d) : null;
  const utilitiesOf = prepareUtilities({ ...options, covariance, unit: 1 });

  return (candidates, constraints) => {
    const limits = limitsOf(candidates, constraints);
    const utilities = utilitiesOf(limits.count, featureWriter(candidates, d));
    checkFinite(utilities);
    const { items, value } = solve({ limits, utilities, nesting });
    return { items, value };
  };
}
