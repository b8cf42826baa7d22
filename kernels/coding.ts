// Features to the columns of x. shared/policy/offer/column-writer.ts lays out the memory.

/**
 * A factor is six numbers: its feature's row, whether it is the feature's own number, its level,
 * the code of an unseen level and that level's value, and its value for an item without the feature.
 */
const FACTOR_BYTES = 48;
/** A column is its center, 1 / its scale, and two factors. */
const COLUMN_BYTES = 16 + 2 * FACTOR_BYTES;

/** Multiplies `bytes` of a column, from `to`, by a factor. A negative row stands for no factor. */
function multiply(factor: usize, rows: usize, stride: usize, bytes: usize, to: usize): void {
  const row = i32(load<f64>(factor));
  if (row < 0) return;
  const isNumber = load<f64>(factor, 8) !== 0;
  const level = v128.load64_splat(factor, 16);
  const unseen = v128.load64_splat(factor, 24);
  const share = v128.load64_splat(factor, 32);
  const fallback = v128.load64_splat(factor, 40);
  const one = f64x2.splat(1);
  for (let from = rows + usize(row) * stride, end = to + bytes; to < end; from += 16, to += 16) {
    const code = v128.load(from);
    const value = isNumber
      ? code
      : v128.or(v128.and(f64x2.eq(code, level), one), v128.and(f64x2.eq(code, unseen), share));
    const given = f64x2.eq(code, code);
    v128.store(to, f64x2.mul(v128.load(to), v128.bitselect(value, fallback, given)));
  }
}

/** x_j = (the product of its factors − center) / scale. `rows` and `x` have the same stride. */
export function codeColumns(
  columns: usize,
  d: i32,
  rows: usize,
  stride: usize,
  count: i32,
  x: usize,
): void {
  const bytes = usize(count) * 8;
  const one = f64x2.splat(1);
  for (let j = 0; j < d; j++, columns += COLUMN_BYTES, x += stride) {
    const end = x + bytes;
    for (let at = x; at < end; at += 16) v128.store(at, one);
    multiply(columns + 16, rows, stride, bytes, x);
    multiply(columns + 16 + FACTOR_BYTES, rows, stride, bytes, x);
    const center = v128.load64_splat(columns);
    const inverse = v128.load64_splat(columns, 8);
    for (let at = x; at < end; at += 16) {
      v128.store(at, f64x2.mul(f64x2.sub(v128.load(at), center), inverse));
    }
  }
}
