// Bounds on every item's gain. shared/optimizer/screen.ts lays out the memory.

/** Below this lies the table of `Math.log`. */
export function firstFreeByte(): usize {
  return __heap_base;
}

/** Keeps a bound above the gain that it bounds, whatever the rounding in either. */
const PADDING = 1e-9;

/** An array at 0 is left out, and all its entries are 1. */
function orOne(array: usize, offset: usize): f64 {
  return array ? load<f64>(array + offset) : 1;
}

/** As in shared/optimizer/envelope.ts, which says why. */
function whereRadiusRisesAt(A: f64, B: f64, C: f64, slope: f64): f64 {
  const spare = C - slope * slope;
  if (spare <= 0) return slope > 0 ? f64.POSITIVE_INFINITY : f64.NEGATIVE_INFINITY;
  return (B + slope * sqrt(max(0, A * C - B * B) / spare)) / C;
}

/** Writes each item's chord of ṽ, lowered by what tax takes. Returns the largest margin of any. */
export function drawChords(
  terms: usize,
  kink: f64,
  minSensitivity: f64,
  scales: usize,
  from: usize,
  low: usize,
  high: usize,
  cost: usize,
  gross: usize,
  count: i32,
  start: usize,
  slope: usize,
): f64 {
  let maxMargin = 0.0;
  for (let i: usize = 0, end = usize(count) * 8; i < end; i += 8, terms += 48) {
    const b = load<f64>(terms, 8);
    const bias = load<f64>(terms, 16);
    const A = load<f64>(terms, 24);
    const B = load<f64>(terms, 32);
    const C = load<f64>(terms, 40);
    const least = minSensitivity * orOne(scales, i);
    let turn = whereRadiusRisesAt(A, B, C, b - least - bias);
    if (!(turn >= kink)) turn = min(kink, whereRadiusRisesAt(A, B, C, b - least));
    turn = max(load<f64>(from + i), turn);

    // ṽ at the lowest price in one lane, and at the highest in the other.
    const lowest = load<f64>(low + i);
    const highest = load<f64>(high + i);
    const price = f64x2(lowest, highest);
    const p = f64x2.min(price, f64x2.splat(turn));
    const rise = f64x2.mul(f64x2.sub(f64x2.mul(f64x2.splat(C), p), f64x2.splat(2 * B)), p);
    const radius = f64x2.sqrt(f64x2.pmax(f64x2.splat(0), f64x2.add(f64x2.splat(A), rise)));
    const bonus = f64x2.add(radius, f64x2.mul(f64x2.splat(bias), f64x2.pmax(p, f64x2.splat(kink))));
    const estimate = f64x2.sub(v128.load64_splat(terms), f64x2.mul(f64x2.splat(b), p));
    const beyond = f64x2.mul(f64x2.splat(least), f64x2.sub(price, p));
    const ends = f64x2.sub(f64x2.add(estimate, bonus), beyond);
    const first = f64x2.extract_lane(ends, 0);
    const last = f64x2.extract_lane(ends, 1);

    const width = highest - lowest;
    const tax = gross ? Math.log(load<f64>(gross + i)) : 0;
    const top = first + PADDING * (1 + abs(first) + abs(last)) - tax;
    store<f64>(start + i, width >= 0 ? top : f64.NEGATIVE_INFINITY);
    store<f64>(slope + i, width > 0 ? (first - last) / width : 0);
    const margin = highest - load<f64>(cost + i);
    if (margin > maxMargin) maxMargin = margin;
  }
  return maxMargin;
}

/**
 * The first item from `index` on whose gain at `level` may reach `floor`, or else `count`. It lowers
 * the ceilings on its way to the most that each chord allows, as `gainUnderLine` does.
 */
export function findContender(
  index: i32,
  count: i32,
  level: f64,
  floor: f64,
  low: usize,
  high: usize,
  cost: usize,
  gross: usize,
  start: usize,
  slope: usize,
  ceiling: usize,
): i32 {
  for (let i = usize(index) * 8; index < count; index++, i += 8) {
    const before = load<f64>(ceiling + i);
    if (before < floor) continue;
    const earning = load<f64>(cost + i) + orOne(gross, i) * level;
    const from = load<f64>(low + i) - earning;
    const to = load<f64>(high + i) - earning;
    const fall = load<f64>(slope + i);
    const margin = fall * to <= 1 ? to : fall * from >= 1 ? from : 1 / fall;
    const bound =
      to > 0
        ? Math.log(margin) + load<f64>(start + i) - fall * (margin - from)
        : f64.NEGATIVE_INFINITY;
    store<f64>(ceiling + i, min(before, bound));
    if (!(bound < floor)) break;
  }
  return index;
}
