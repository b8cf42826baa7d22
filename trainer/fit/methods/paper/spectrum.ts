import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { submatrix } from "../../likelihood/objective.js";

/** The rows and columns at `indices` of a square matrix stored by rows. */
export function blockOf(matrix: Float64Array, indices: number[]): Matrix {
  return Matrix.from1DArray(indices.length, indices.length, submatrix(matrix, indices));
}

/** Of a symmetric matrix: the eigenvalues in rising order, and their vectors as columns. */
export function spectrumOf(matrix: Matrix): { values: number[]; vectors: Matrix } {
  const decomposition = new EigenvalueDecomposition(matrix, { assumeSymmetric: true });
  return { values: decomposition.realEigenvalues, vectors: decomposition.eigenvectorMatrix };
}
