/** A function's value, gradient and Hessian (by rows, symmetric) at one point. */
export type Expansion = { value: number; gradient: Float64Array; hessian: Float64Array };

/** A convex function of ν = (θ, γ), such as a negative log-likelihood summed over decisions. */
export type Objective = {
  size: number;
  expand(nu: Float64Array): Expansion;
  /** A much cheaper function whose minimiser is close to this one's. */
  sketch?: Objective;
};

/** ½·νᵀ·precision·ν − shift·ν: a Gaussian's negative log density, which may be flat in places. */
export type Quadratic = { precision: Float64Array; shift: Float64Array };

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** A·v for a matrix stored by rows. */
export function multiply(matrix: Float64Array, vector: Float64Array): Float64Array {
  const n = vector.length;
  const product = new Float64Array(matrix.length / n);
  for (let i = 0; i < product.length; i++) {
    let sum = 0;
    for (let j = 0; j < n; j++) sum += matrix[i * n + j] * vector[j];
    product[i] = sum;
  }
  return product;
}

/** sum ← sum + weight·term. */
export function addScaled(sum: Float64Array, term: Float64Array, weight = 1): Float64Array {
  for (let i = 0; i < sum.length; i++) sum[i] += weight * term[i];
  return sum;
}

export function quadraticObjective({ precision, shift }: Quadratic): Objective {
  return {
    size: shift.length,
    expand(nu) {
      const slope = multiply(precision, nu);
      const value = dot(nu, slope) / 2 - dot(shift, nu);
      return { value, gradient: addScaled(slope, shift, -1), hessian: precision.slice() };
    },
  };
}

/** The product of two beliefs; with a `sign` of −1, their quotient. */
export function join(a: Quadratic, b: Quadratic, sign = 1): Quadratic {
  return {
    precision: addScaled(a.precision.slice(), b.precision, sign),
    shift: addScaled(a.shift.slice(), b.shift, sign),
  };
}

/** A likelihood with each observation counting for `weight` of itself. */
export function scaled({ precision, shift }: Quadratic, weight: number): Quadratic {
  return {
    precision: precision.map((value) => weight * value),
    shift: shift.map((value) => weight * value),
  };
}

export function zeroQuadratic(size: number): Quadratic {
  return { precision: new Float64Array(size * size), shift: new Float64Array(size) };
}

/** The quadratic that agrees with an expansion taken at `nu`. */
export function quadraticOf({ gradient, hessian }: Expansion, nu: Float64Array): Quadratic {
  return { precision: hessian, shift: addScaled(multiply(hessian, nu), gradient, -1) };
}

/** ½·Σ strength(i)·ν_i². */
export function ridge(size: number, strength: (position: number) => number): Objective {
  const precision = new Float64Array(size * size);
  for (let i = 0; i < size; i++) precision[i * size + i] = strength(i);
  return quadraticObjective({ precision, shift: new Float64Array(size) });
}

/** Σ weights[k]·terms[k]; a weight that is left out is 1. */
export function sumOf(size: number, terms: Objective[], weights: number[] = []): Objective {
  const sketched = terms.some((term) => term.sketch);
  const sketches = terms.map((term) => term.sketch ?? term);
  return {
    size,
    sketch: sketched ? sumOf(size, sketches, weights) : undefined,
    expand(nu) {
      const sum = {
        value: 0,
        gradient: new Float64Array(size),
        hessian: new Float64Array(size ** 2),
      };
      for (const [k, term] of terms.entries()) {
        const { value, gradient, hessian } = term.expand(nu);
        const weight = weights[k] ?? 1;
        sum.value += weight * value;
        addScaled(sum.gradient, gradient, weight);
        addScaled(sum.hessian, hessian, weight);
      }
      return sum;
    },
  };
}

/** The rows and columns of a square matrix at `indices`. */
export function submatrix(matrix: Float64Array, indices: number[]): Float64Array {
  const size = Math.round(Math.sqrt(matrix.length));
  const n = indices.length;
  const block = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) block[i * n + j] = matrix[indices[i] * size + indices[j]];
  }
  return block;
}
