// The best offer under a nest. With w = e^ṽ, an offer is a point: D = Σ w and N = Σ margin·w. It earns
//
//     V = N / h(D),   h(D) = D + D^(1 − λ)
//
// h is concave, so for z > 0 the points that earn z or less form a convex set. The best offer is
// therefore a corner of the offers' hull: it maximises N − u·D for some level u, namely V·h′(D).
import { softplus } from "../model/mnl.js";

/** log D, which is −∞ for an empty offer, and N / D, what the average sale earns. */
export type Point = { logWeight: number; margin: number };

/** The offer that maximises N − level·D. No offer lies above the line of that slope through it. */
export type Tangent = Point & { level: number };

/** The levels between two tangents, and the corner in which their lines meet. */
type Span = { low: Tangent; high: Tangent; logWeight: number; bound: number; isStalled: boolean };

/** The share of the best value that may be missed. */
export const TOLERANCE = 1e-10;
const ROUNDING = 1e-15;
/** A span that keeps this much of its parent's width is halved next. */
const STALLED = 0.9;

/** The point of an offer, from its items' utilities and margins. */
export function pointOf(
  utilities: ArrayLike<number>,
  margins: ArrayLike<number>,
  count: number,
): Point {
  let shift = Number.NEGATIVE_INFINITY;
  for (let i = 0; i < count; i++) if (utilities[i] > shift) shift = utilities[i];
  if (shift === Number.NEGATIVE_INFINITY) return { logWeight: shift, margin: 0 };
  let total = 0;
  let earned = 0;
  for (let i = 0; i < count; i++) {
    const weight = Math.exp(utilities[i] - shift);
    total += weight;
    earned += weight * margins[i];
  }
  return { logWeight: shift + Math.log(total), margin: earned / total };
}

/** log |V|, which tells offers apart even where V underflows. */
export function logValueOf({ logWeight, margin }: Point, nesting: number): number {
  return Math.log(Math.abs(margin)) - softplus(-nesting * logWeight);
}

/** |z|·h′(D): the size of the level at which an offer of that weight would be best, if it earned z. */
export function levelFor(logValue: number, logWeight: number, nesting: number): number {
  return Math.exp(logValue) + (1 - nesting) * Math.exp(logValue - nesting * logWeight);
}

/** λ·V + (1 − λ)·N / D: what the rest of the offer loses when one of its items makes a sale more. */
export function thresholdOf(point: Point, nesting: number): number {
  if (point.margin === 0) return 0;
  return Math.sign(point.margin) * levelFor(logValueOf(point, nesting), point.logWeight, nesting);
}

/**
 * Every offer whose weight is between those of two tangents lies under both lines, so none earns
 * more than the tangents and the corner do. Null when no offer that earns anything lies between.
 */
function spanOf(low: Tangent, high: Tangent, nesting: number, parentWidth: number): Span | null {
  const width = high.level - low.level;
  if (!(width > 4 * ROUNDING * high.level)) return null;
  // Weights are shares of the low tangent's. The padding covers what its heaviest item may hide.
  const least = Math.exp(high.logWeight - low.logWeight);
  const lowHeight = low.margin - low.level + ROUNDING * Math.abs(low.margin);
  const weight = (lowHeight - least * (high.margin - high.level)) / width;
  const margin = low.level + lowHeight / weight;
  if (!(weight > least && weight < 1 && margin > 0)) return null;
  const logWeight = low.logWeight + Math.log(weight);
  const bound = logValueOf({ logWeight, margin }, nesting);
  return { low, high, logWeight, bound, isStalled: width > STALLED * parentWidth };
}

/**
 * The offer that earns most, by branch and bound over the level. V can have several peaks along the
 * hull, so iterating u = V·h′(D) is not enough. `first` is the tangent at 0, and must earn something.
 * No sale earns more than `maxMargin`. `tangentAt` is also told the lowest level that may yet come.
 */
export function bestOnFrontier<Offer extends Tangent>(
  tangentAt: (level: number, lowest: number) => Offer,
  first: Offer,
  maxMargin: number,
  nesting: number,
): Offer {
  let best = first;
  let logValue = logValueOf(first, nesting);
  const spans: Span[] = [];
  function open(low: Tangent, high: Tangent, parentWidth: number): void {
    const span = spanOf(low, high, nesting, parentWidth);
    if (span) spans.push(span);
  }
  const origin = { level: maxMargin, logWeight: Number.NEGATIVE_INFINITY, margin: 0 };
  open(first, origin, Number.POSITIVE_INFINITY);
  for (;;) {
    let top = -1;
    let lowest = Number.POSITIVE_INFINITY;
    for (let i = 0; i < spans.length; i++) {
      if (!(spans[i].bound > logValue + TOLERANCE)) continue;
      if (top < 0 || spans[i].bound > spans[top].bound) top = i;
      lowest = Math.min(lowest, spans[i].low.level);
    }
    if (top < 0) return best;
    const { low, high, logWeight, isStalled } = spans[top];
    spans[top] = spans[spans.length - 1];
    spans.pop();
    // This level cuts the corner off along the curve of the offers that earn as much as the best.
    let level = levelFor(logValue + TOLERANCE / 2, logWeight, nesting);
    if (isStalled || !(level > low.level && level < high.level)) {
      level = (low.level + high.level) / 2;
    }
    const offer = tangentAt(level, lowest);
    const offered = logValueOf(offer, nesting);
    if (offer.margin > 0 && offered > logValue) {
      best = offer;
      logValue = offered;
    }
    open(low, offer, high.level - low.level);
    open(offer, high, high.level - low.level);
  }
}
