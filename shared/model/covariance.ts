import { invalid } from "../errors.js";
import { cholesky, invertFactored } from "../math/cholesky.js";
import type { Coding } from "../schema/coding.js";
import type { Model } from "../schema/model.js";
import { positionOf } from "./parameters.js";

/** The positions in ν = (θ, γ) that are estimated: every θ, and the γ of sensitivity columns. */
export function freeParameters({ columns }: Coding): number[] {
  return [
    ...columns.keys(),
    ...columns.flatMap((column, j) =>
      column.sensitivity ? [positionOf("gamma", j, columns.length)] : [],
    ),
  ];
}

/** M = W⁻¹ by rows, 2d × 2d. A γ that is fixed at 0 has no variance. */
export function covarianceOf({
  coding,
  information,
}: Pick<Model, "coding" | "information">): Float64Array {
  const free = freeParameters(coding);
  const n = free.length;
  const block = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) block[i * n + j] = information[free[i]][free[j]];
  }
  const factor = cholesky(block, n);
  if (!factor) throw invalid("model", "information: is not positive definite");
  const inverse = invertFactored(factor, n);
  const size = information.length;
  const covariance = new Float64Array(size * size);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) covariance[free[i] * size + free[j]] = inverse[i * n + j];
  }
  return covariance;
}

/** M for the bonus (8), which needs none when α is 0. */
export function optimismCovariance(model: Model): Float64Array | null {
  return model.alpha > 0 ? covarianceOf(model) : null;
}
