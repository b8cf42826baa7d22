import { solveFactored } from "../../../../shared/math/cholesky.js";
import { factorDamped, invert } from "../../likelihood/newton.js";
import { multiply, type Quadratic, submatrix } from "../../likelihood/objective.js";

export function meanOf({ precision, shift }: Quadratic): Float64Array {
  return solveFactored(factorDamped(precision, shift.length), shift);
}

/** The inverse of a matrix's block at `free`, in its place among zeros. */
export function invertOn(matrix: Float64Array, free: number[]): Float64Array {
  const [size, n] = [Math.round(Math.sqrt(matrix.length)), free.length];
  const [block, inverse] = [invert(submatrix(matrix, free)), new Float64Array(matrix.length)];
  for (let i = 0; i < n; i++)
    for (let j = 0; j < n; j++) inverse[free[i] * size + free[j]] = block[i * n + j];
  return inverse;
}

/** A belief with its last `count` variables integrated out, by Gaussian elimination. */
export function integrateOut(belief: Quadratic, count: number): Quadratic {
  const [precision, shift] = [belief.precision.slice(), belief.shift.slice()];
  const n = shift.length;
  for (let k = n - 1; k >= n - count; k--) {
    for (let i = 0; i < k; i++) {
      const factor = precision[i * n + k] / precision[k * n + k];
      shift[i] -= factor * shift[k];
      for (let j = 0; j < k; j++) precision[i * n + j] -= factor * precision[k * n + j];
    }
  }
  const kept = Array.from({ length: n - count }, (_, i) => i);
  return { precision: submatrix(precision, kept), shift: shift.slice(0, kept.length) };
}

/**
 * From a belief in y, the belief in y + δ for δ ~ N(0, S). Its precision is (F⁻¹ + S)⁻¹, taken as
 * S^−½·(I − B⁻¹)·S^−½ with B = I + S^½·F·S^½, because F may be singular.
 */
export function addVariance({ precision, shift }: Quadratic, variance: Float64Array): Quadratic {
  const n = shift.length;
  const root = variance.map(Math.sqrt);
  const inner = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) inner[i * n + j] = root[i] * precision[i * n + j] * root[j];
    inner[i * n + i] += 1;
  }
  const result = invert(inner);
  const widened = multiply(
    result,
    shift.map((value, i) => value * root[i]),
  ).map((value, i) => value / root[i]);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      result[i * n + j] = (Number(i === j) - result[i * n + j]) / (root[i] * root[j]);
    }
  }
  return { precision: result, shift: widened };
}

/** The diagonal of P·Λ⁻¹·P for a symmetric P, given Λ's Cholesky factor. */
export function explainedDiagonal(matrix: Float64Array, lower: Float64Array): Float64Array {
  const n = Math.round(Math.sqrt(matrix.length));
  const [diagonal, solved] = [new Float64Array(n), new Float64Array(n)];
  for (let k = 0; k < n; k++) {
    for (let i = 0; i < n; i++) {
      let sum = matrix[k * n + i];
      for (let j = 0; j < i; j++) sum -= lower[i * n + j] * solved[j];
      solved[i] = sum / lower[i * n + i];
      diagonal[k] += solved[i] ** 2;
    }
  }
  return diagonal;
}
