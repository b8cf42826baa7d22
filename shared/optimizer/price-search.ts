import { Envelope } from "./envelope.js";
import type { Ladder } from "./ladder.js";
import { logGross, type Problem } from "./problem.js";

/** A peak is flat, so a price this near to it, relative to the markup, loses about the square. */
const PRICE_TOLERANCE = 2e-5;
const ROUGH_TOLERANCE = 0.5;
const GAIN_TOLERANCE = 1e-13;
const ROUNDING = 1e-15;

/**
 * The maximum of log(margin) + ṽ over margins in [from, to], were ṽ a line that starts at `start`
 * and falls by `slope` per unit. ṽ is convex, so with its chord this bounds the true maximum.
 */
export function gainUnderLine(from: number, to: number, start: number, slope: number): number {
  if (!(to > 0)) return Number.NEGATIVE_INFINITY;
  const margin = slope * to <= 1 ? to : slope * from >= 1 ? from : 1 / slope;
  return Math.log(margin) + start - slope * (margin - from);
}

/**
 * The inner problem of C.4.3: the price that maximises (p − cost − μ)·e^ṽ(p), where μ is `level`.
 * `gain` is the logarithm of that maximum, so nothing overflows, and −∞ when it is not positive.
 * With tax the margin is (p − cost − gross·μ) / gross, and the division does not move the peak.
 */
export class PriceSearch {
  price = Number.NaN;
  gain = Number.NaN;
  /** ṽ at `price`. */
  utility = Number.NaN;
  private readonly envelope = new Envelope();
  private ladder: Ladder | null = null;
  private cost = Number.NaN;
  private level = Number.NaN;
  private tolerance = Number.NaN;

  /** A `rough` search gives an allowed price near a peak, and promises no more. */
  run({ limits, utilities, priceOf }: Problem, index: number, level: number, rough: boolean): this {
    const low = priceOf ? priceOf(index) : limits.low[index];
    const high = priceOf ? low : limits.high[index];
    this.envelope.load(utilities, index, limits.from[index]);
    this.ladder = limits.ladderOf(index);
    this.cost = limits.cost[index];
    this.level = limits.gross ? limits.gross[index] * level : level;
    this.tolerance = rough ? ROUGH_TOLERANCE : this.ladder ? 0 : PRICE_TOLERANCE;
    this.gain = Number.NEGATIVE_INFINITY;
    if (low === high) this.consider(high);
    else if (this.margin(high) > 0) this.search(low, high);
    if (this.gain === Number.NEGATIVE_INFINITY) {
      // An item that must be sold at a loss loses least, and least often, at its highest price.
      this.price = high;
      this.utility = this.envelope.at(high);
    }
    this.gain -= logGross(limits, index);
    return this;
  }

  private margin(price: number): number {
    return price - this.cost - this.level;
  }

  /**
   * There can be three peaks. Each is a fixed point of p ↦ cost + μ + markup(p), which never falls
   * as p rises, so mapping both ends of an interval keeps every peak inside it. Where that stalls,
   * the interval is split, and a half is dropped if its chord cannot beat the best price so far.
   */
  private search(from: number, to: number): void {
    const { envelope, ladder, tolerance } = this;
    // The nudge keeps the margin positive when the markup is lost in rounding.
    const breakEven = this.cost + this.level + ROUNDING * (this.cost + Math.abs(this.level));
    for (;;) {
      const before = from;
      const width = to - from;
      from = Math.min(Math.max(breakEven + envelope.markup(from), from), to);
      to = Math.max(Math.min(breakEven + envelope.markup(to), to), from);
      if (ladder && ladder.above(from) >= ladder.below(to)) {
        this.considerAround(from);
        if (ladder.above(from) < to) this.consider(ladder.above(to));
        return;
      }
      if (!(to - from > tolerance * (to - breakEven) + ROUNDING * to)) {
        // The fixed point of the line through the last step is far nearer than either end.
        const share = (from - before) / (width - (to - from));
        this.considerAround(share < 1 ? Math.min(from + share * (to - from), to) : to);
        return;
      }
      if (to - from > width / 2) break;
    }
    const middle = (from + to) / 2;
    this.considerAround(middle);
    const start = envelope.at(from);
    const slope = (start - envelope.at(to)) / (to - from);
    const bound = gainUnderLine(this.margin(from), this.margin(to), start, slope);
    if (!(bound > this.gain + GAIN_TOLERANCE * (1 + Math.abs(bound)))) return;
    this.search(from, middle);
    this.search(middle, to);
  }

  /** The best price on a ladder is next to a peak. */
  private considerAround(price: number): void {
    const below = this.ladder ? this.ladder.below(price) : price;
    this.consider(below);
    if (this.ladder && below !== price) this.consider(this.ladder.above(price));
  }

  private consider(price: number): void {
    const utility = this.envelope.at(price);
    const gain = Math.log(this.margin(price)) + utility;
    if (gain > this.gain || (gain === this.gain && price < this.price)) {
      this.price = price;
      this.gain = gain;
      this.utility = utility;
    }
  }
}
