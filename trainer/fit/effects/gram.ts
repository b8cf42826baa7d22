/**
 * A weighted sum of x̃·x̃ᵀ with x̃ = (x, −p·x). It is x·xᵀ three times over, so it takes three
 * triangles of side d in place of one of side 2d.
 */
export class Gram {
  private readonly triangles: Float64Array;

  constructor(private readonly d: number) {
    this.triangles = new Float64Array((3 * d * (d + 1)) / 2);
  }

  /** Adds the x that starts at `from`, given the sums of its weights times 1, p and p². */
  add(x: Float64Array, from: number, plain: number, priced: number, squared: number): void {
    const { d, triangles } = this;
    for (let j = 0, at = 0; j < d; j++) {
      const a = plain * x[from + j];
      const b = priced * x[from + j];
      const c = squared * x[from + j];
      for (let k = from; k <= from + j; k++, at += 3) {
        triangles[at] += a * x[k];
        triangles[at + 1] -= b * x[k];
        triangles[at + 2] += c * x[k];
      }
    }
  }

  /** 2d × 2d, by rows. */
  matrix(): Float64Array {
    const { d, triangles } = this;
    const matrix = new Float64Array(4 * d * d);
    const blocks = [0, d, 2 * d * d, 2 * d * d + d];
    for (let j = 0; j < d; j++) {
      for (let k = 0; k < d; k++) {
        const [high, low] = [Math.max(j, k), Math.min(j, k)];
        const at = 3 * ((high * (high + 1)) / 2 + low);
        for (let b = 0; b < 4; b++)
          matrix[blocks[b] + 2 * d * j + k] = triangles[at + ((b + 1) >> 1)];
      }
    }
    return matrix;
  }
}

/** Adds weight·v·vᵀ to a matrix's lower triangle, for the v of n numbers that starts at `from`. */
export function addOuter(
  matrix: Float64Array,
  n: number,
  v: Float64Array,
  from: number,
  weight: number,
): void {
  for (let j = 0; j < n; j++) {
    const scaled = weight * v[from + j];
    if (scaled === 0) continue;
    for (let k = 0, at = j * n; k <= j; k++, at++) matrix[at] += scaled * v[from + k];
  }
}

/** Copies the lower triangle to the upper. */
export function mirror(matrix: Float64Array, n: number): Float64Array {
  for (let j = 0; j < n; j++) for (let k = 0; k < j; k++) matrix[k * n + j] = matrix[j * n + k];
  return matrix;
}
