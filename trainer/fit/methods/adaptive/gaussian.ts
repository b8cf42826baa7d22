import { factorDamped, invert } from "../../likelihood/newton.js";
import { multiply, type Quadratic, submatrix } from "../../likelihood/objective.js";

export type Normal = { mean: Float64Array; covariance: Float64Array };

export function normalOf({ precision, shift }: Quadratic): Normal {
  const covariance = invert(precision);
  return { mean: multiply(covariance, shift), covariance };
}

/** The inverse of a matrix's block at `free`, in its place among zeros. */
export function invertOn(matrix: Float64Array, free: number[]): Float64Array {
  const [size, n] = [Math.round(Math.sqrt(matrix.length)), free.length];
  const [block, inverse] = [invert(submatrix(matrix, free)), new Float64Array(matrix.length)];
  for (let i = 0; i < n; i++)
    for (let j = 0; j < n; j++) inverse[free[i] * size + free[j]] = block[i * n + j];
  return inverse;
}

/** Overwrites each row r of `rows` with L⁻¹·r, for a Cholesky factor L. */
function whiten(rows: Float64Array, lower: Float64Array, n: number): Float64Array {
  for (let base = 0; base < rows.length; base += n) {
    for (let i = 0; i < n; i++) {
      let sum = rows[base + i];
      for (let j = 0, at = i * n; j < i; j++) sum -= lower[at++] * rows[base + j];
      rows[base + i] = sum / lower[i * n + i];
    }
  }
  return rows;
}

function rowProduct(rows: Float64Array, n: number, a: number, b: number): number {
  let sum = 0;
  for (let k = 0, i = a * n, j = b * n; k < n; k++) sum += rows[i++] * rows[j++];
  return sum;
}

/**
 * From a belief in y, the belief in y + δ for δ ~ N(0, S). Its precision is (F⁻¹ + S)⁻¹, taken as
 * F − F·S^½·B⁻¹·S^½·F with B = I + S^½·F·S^½, because either of F and S may be singular.
 */
export function addVariance({ precision, shift }: Quadratic, variance: Float64Array): Quadratic {
  const n = shift.length;
  const root = variance.map(Math.sqrt);
  const [inner, rows] = [new Float64Array(n * n), new Float64Array(n * n + n)];
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      rows[i * n + j] = precision[i * n + j] * root[j];
      inner[i * n + j] = root[i] * rows[i * n + j] + Number(i === j);
    }
    rows[n * n + i] = shift[i] * root[i];
  }
  whiten(rows, factorDamped(inner, n), n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      inner[i * n + j] = inner[j * n + i] = precision[i * n + j] - rowProduct(rows, n, i, j);
    }
  }
  return { precision: inner, shift: shift.map((value, i) => value - rowProduct(rows, n, i, n)) };
}

/** The diagonal of P·Λ⁻¹·P for a symmetric P, given Λ's Cholesky factor. */
export function explainedDiagonal(matrix: Float64Array, lower: Float64Array): Float64Array {
  const n = Math.round(Math.sqrt(matrix.length));
  const rows = whiten(matrix.slice(), lower, n);
  return new Float64Array(n).map((_, k) => rowProduct(rows, n, k, k));
}
