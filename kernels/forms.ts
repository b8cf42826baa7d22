// The only work of a decision that grows with d. shared/optimizer/utilities.ts lays out the memory.

/** Writes one term of four items, whose records are 48 bytes apart. */
function scatter(to: usize, first: v128, second: v128): void {
  v128.store_lane<f64>(to, first, 0);
  v128.store_lane<f64>(to, first, 1, 48);
  v128.store_lane<f64>(to, second, 0, 96);
  v128.store_lane<f64>(to, second, 1, 144);
}

/** x·θ, x·γ and `bias`·‖x‖∞. `weights` holds the pairs (θ_j, γ_j). */
export function linearForms(
  weights: usize,
  bias: f64,
  x: usize,
  stride: usize,
  d: i32,
  count: i32,
  terms: usize,
): void {
  for (let i = 0; i < count; i += 4, x += 32, terms += 192) {
    let a0 = f64x2.splat(0);
    let a1 = a0;
    let b0 = a0;
    let b1 = a0;
    let norm0 = a0;
    let norm1 = a0;
    for (let j = 0, column = x, pair = weights; j < d; j++, column += stride, pair += 16) {
      const x0 = v128.load(column);
      const x1 = v128.load(column, 16);
      const theta = v128.load64_splat(pair);
      const gamma = v128.load64_splat(pair, 8);
      a0 = f64x2.add(a0, f64x2.mul(theta, x0));
      a1 = f64x2.add(a1, f64x2.mul(theta, x1));
      b0 = f64x2.add(b0, f64x2.mul(gamma, x0));
      b1 = f64x2.add(b1, f64x2.mul(gamma, x1));
      norm0 = f64x2.pmax(norm0, f64x2.abs(x0));
      norm1 = f64x2.pmax(norm1, f64x2.abs(x1));
    }
    scatter(terms, a0, a1);
    scatter(terms + 8, b0, b1);
    scatter(terms + 16, f64x2.mul(norm0, f64x2.splat(bias)), f64x2.mul(norm1, f64x2.splat(bias)));
  }
}

/** Three forms Σ_j x_j·Σ_{k≤j} m_jk·x_k at once. `triangles` holds the three m_jk side by side. */
export function quadraticForms(
  triangles: usize,
  x: usize,
  stride: usize,
  rows: i32,
  count: i32,
  terms: usize,
): void {
  const zero = f64x2.splat(0);
  for (let i = 0; i < count; i += 4, x += 32, terms += 192) {
    let A0 = zero;
    let A1 = zero;
    let B0 = zero;
    let B1 = zero;
    let C0 = zero;
    let C1 = zero;
    let entry = triangles;
    for (let j = 0, last = x; j < rows; j++, last += stride) {
      let a0 = zero;
      let a1 = zero;
      let b0 = zero;
      let b1 = zero;
      let c0 = zero;
      let c1 = zero;
      for (let column = x; column <= last; column += stride, entry += 24) {
        const x0 = v128.load(column);
        const x1 = v128.load(column, 16);
        let m = v128.load64_splat(entry);
        a0 = f64x2.add(a0, f64x2.mul(m, x0));
        a1 = f64x2.add(a1, f64x2.mul(m, x1));
        m = v128.load64_splat(entry, 8);
        b0 = f64x2.add(b0, f64x2.mul(m, x0));
        b1 = f64x2.add(b1, f64x2.mul(m, x1));
        m = v128.load64_splat(entry, 16);
        c0 = f64x2.add(c0, f64x2.mul(m, x0));
        c1 = f64x2.add(c1, f64x2.mul(m, x1));
      }
      const x0 = v128.load(last);
      const x1 = v128.load(last, 16);
      A0 = f64x2.add(A0, f64x2.mul(a0, x0));
      A1 = f64x2.add(A1, f64x2.mul(a1, x1));
      B0 = f64x2.add(B0, f64x2.mul(b0, x0));
      B1 = f64x2.add(B1, f64x2.mul(b1, x1));
      C0 = f64x2.add(C0, f64x2.mul(c0, x0));
      C1 = f64x2.add(C1, f64x2.mul(c1, x1));
    }
    scatter(terms + 24, A0, A1);
    scatter(terms + 32, B0, B1);
    scatter(terms + 40, C0, C1);
  }
}

/**
 * Turns the features' utilities into the items', in place. They keep the form of (8), so the
 * envelope and the exact optimum apply as they are. `unit` is the model's price scale.
 */
export function addItemTerms(
  effects: usize,
  scales: usize,
  unit: f64,
  count: i32,
  terms: usize,
): void {
  for (let i = 0; i < count; i++, effects += 32, scales += 8, terms += 48) {
    const sensitivity = load<f64>(terms, 8) * unit + load<f64>(effects, 8);
    const offset = load<f64>(effects, 16);
    // The features' terms are for a price of scale·p + shift.
    const scale = load<f64>(scales);
    const shift = offset * unit;
    const B = load<f64>(terms, 32);
    const C = load<f64>(terms, 40);
    const optimism = (C * shift - 2 * B) * shift + load<f64>(effects, 24);
    store<f64>(terms, load<f64>(terms) + (load<f64>(effects) - sensitivity * offset));
    store<f64>(terms, (sensitivity * scale) / unit, 8);
    store<f64>(terms, load<f64>(terms, 24) + optimism, 24);
    store<f64>(terms, (B - C * shift) * scale, 32);
    store<f64>(terms, C * scale * scale, 40);
  }
}
