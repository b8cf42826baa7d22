import kernel from "#wasm/forms";
import { BYTES, openKernel } from "./kernel.js";

/** What is known about demand, in the paper's notation. */
type Belief = {
  theta: ArrayLike<number>;
  gamma: ArrayLike<number>;
  /** M = W⁻¹ by rows. Not needed when α is 0. */
  covariance: Float64Array | null;
  alpha: number;
  beta: number;
  minSensitivity: number;
  /** How many of the caller's price units make the paper's p = 1. */
  unit: number;
};

/**
 * With x̃ = (x, −p·x), the estimate plus the bonus (8) is
 *
 *     v̄(p) = a − b·p + bias·max(kink, p) + √(A − 2Bp + Cp²)
 *
 * `terms` holds a, b, bias, A, B and C for each item in turn, with p in the caller's units.
 */
export type Utilities = {
  terms: Float64Array;
  kink: number;
  minSensitivity: number;
  /** By item, a factor on L0, where each item has a price scale of its own. */
  scales?: Float64Array;
};

export const TERMS = 6;

/** Items per call of the kernel: a multiple of its four, and no power of two, to spare the cache. */
export const BLOCK = 132;

/** Writes column j of item `start + i` to `x[j * BLOCK + i]`, for each i below `count`. */
export type BlockWriter = (x: Float64Array, start: number, count: number) => void;

/** What single items add to the utilities that their features give. */
export type ItemTerms = {
  /** For each item in turn: appeal, sensitivity, offset, and the square of its optimism. */
  effects: Float64Array;
  /** The model's price scale over the item's reference price. */
  scales: Float64Array;
};

export const EFFECTS = 4;

export type UtilitiesOf = (
  count: number,
  write: BlockWriter,
  items?: ItemTerms | null,
) => Utilities;

// One instance serves every model, so that a model owns nothing that the collector cannot free.
const { heapOf, linearForms, quadraticForms, addItemTerms } = openKernel<
  "linearForms" | "quadraticForms" | "addItemTerms"
>(kernel);

/** The pairs (θ_j, γ_j), then the lower triangles of α²·M's three blocks, made symmetric. */
function packWeights(
  { theta, gamma, covariance, alpha, unit }: Belief,
  rows: number,
): Float64Array {
  const d = theta.length;
  const weights = new Float64Array(2 * d + (3 * rows * (rows + 1)) / 2);
  const at = (row: number, column: number): number => covariance?.[row * 2 * d + column] ?? 0;
  let next = 0;
  for (let j = 0; j < d; j++) {
    weights[next++] = theta[j];
    weights[next++] = gamma[j] / unit;
  }
  for (let j = 0; j < rows; j++) {
    for (let k = 0; k <= j; k++) {
      const weight = (j === k ? 1 : 2) * alpha ** 2;
      weights[next++] = weight * at(j, k);
      weights[next++] = (weight * (at(j, d + k) + at(k, d + j))) / (2 * unit);
      weights[next++] = (weight * at(d + j, d + k)) / unit ** 2;
    }
  }
  return weights;
}

/** The result of the returned function holds until the next call of any such function. */
export function prepareUtilities(belief: Belief): UtilitiesOf {
  const { alpha, beta, unit, minSensitivity } = belief;
  const d = belief.theta.length;
  const rows = alpha > 0 ? d : 0;
  const weights = packWeights(belief, rows);
  const xAt = 8 * Math.ceil(weights.length / 8);
  const effectsAt = xAt + d * BLOCK;
  const scalesAt = effectsAt + EFFECTS * BLOCK;
  const termsAt = scalesAt + BLOCK;

  return (count, write, items) => {
    const heap = heapOf(termsAt + (count + 3) * TERMS);
    heap.set(weights);
    const x = heap.subarray(xAt, effectsAt);
    for (let start = 0; start < count; start += BLOCK) {
      const size = Math.min(BLOCK, count - start);
      const to = (termsAt + start * TERMS) * BYTES;
      write(x, start, size);
      linearForms(0, beta / unit, xAt * BYTES, BLOCK * BYTES, d, size, to);
      quadraticForms(2 * d * BYTES, xAt * BYTES, BLOCK * BYTES, rows, size, to);
      if (!items) continue;
      heap.set(items.effects.subarray(start * EFFECTS, (start + size) * EFFECTS), effectsAt);
      heap.set(items.scales.subarray(start, start + size), scalesAt);
      addItemTerms(effectsAt * BYTES, scalesAt * BYTES, unit, size, to);
    }
    return {
      terms: heap.subarray(termsAt, termsAt + count * TERMS),
      kink: unit,
      minSensitivity: minSensitivity / unit,
      scales: items?.scales,
    };
  };
}

/** b = x·γ, the estimated loss of utility per unit of price. */
export function sensitivityOf({ terms }: Utilities, index: number): number {
  return terms[index * TERMS + 1];
}

/** Equation (1) at the point estimate. */
export function estimateOf(utilities: Utilities, index: number, price: number): number {
  return utilities.terms[index * TERMS] - sensitivityOf(utilities, index) * price;
}
