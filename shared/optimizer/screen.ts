import { Envelope } from "./envelope.js";
import { gainUnderLine, PriceSearch } from "./price-search.js";
import { logGross, type Problem, priceEarning } from "./problem.js";
import { scratch } from "./scratch.js";
import { type Entry, Shortlist } from "./shortlist.js";

/** Keeps a bound above the gain that it bounds, whatever the rounding in either. */
const PADDING = 1e-9;

const envelope = new Envelope();
const search = new PriceSearch();
const [starts, slopes, ceilings] = [0, 1, 2].map(() => scratch(Float64Array));

export function priceItem(problem: Problem, index: number, level: number, rough = false): Entry {
  const { price, gain, utility } = search.run(problem, index, level, rough);
  return { index, price, gain, utility };
}

/** Finds the optional items of highest gain, and searches the prices of few others on the way. */
export class Screen {
  /** No item earns more than this on a sale. */
  readonly maxMargin: number;
  private readonly problem: Problem;
  /** Each item's chord of ṽ over its whole price range, lowered by what tax takes. */
  private readonly start: Float64Array;
  private readonly slope: Float64Array;
  /** A bound on each item's gain at `level`. Gains fall as the level rises, so it holds above. */
  private readonly ceiling: Float64Array;
  private level = Number.POSITIVE_INFINITY;

  constructor(problem: Problem) {
    const { count, from, low, high, cost, required } = problem.limits;
    const start = starts(count);
    const slope = slopes(count);
    let maxMargin = 0;
    for (let i = 0; i < count; i++) {
      const width = high[i] - low[i];
      const first = envelope.load(problem.utilities, i, from[i]).at(low[i]);
      const last = envelope.at(high[i]);
      const padding = PADDING * (1 + Math.abs(first) + Math.abs(last));
      const top = first + padding - logGross(problem.limits, i);
      start[i] = width >= 0 ? top : Number.NEGATIVE_INFINITY;
      slope[i] = width > 0 ? (first - last) / width : 0;
      if (high[i] - cost[i] > maxMargin) maxMargin = high[i] - cost[i];
    }
    for (const index of required) start[index] = Number.NEGATIVE_INFINITY;
    this.problem = problem;
    this.start = start;
    this.slope = slope;
    this.ceiling = ceilings(count);
    this.maxMargin = maxMargin;
  }

  /** A good guess, from the bounds alone. */
  guess(level: number): number[] {
    const shortlist = new Shortlist(this.problem.limits);
    for (let index = 0; index < this.problem.limits.count; index++) {
      const gain = this.bound(index, level);
      this.ceiling[index] = gain;
      if (gain > shortlist.floor && gain > shortlist.threshold(index)) {
        shortlist.add({ index, price: Number.NaN, gain, utility: Number.NaN });
      }
    }
    this.level = level;
    return shortlist.entries.map((entry) => entry.index);
  }

  /** The exact answer. The `likely` items go first, which sets a high bar for the rest. */
  best(level: number, likely: number[]): Entry[] {
    const { problem, ceiling } = this;
    const { count } = problem.limits;
    const shortlist = new Shortlist(problem.limits);
    if (level < this.level) ceiling.fill(Number.POSITIVE_INFINITY, 0, count);
    this.level = level;
    for (const index of likely) {
      shortlist.add(priceItem(problem, index, level));
      ceiling[index] = Number.NEGATIVE_INFINITY;
    }
    for (let index = 0; index < count; index++) {
      if (ceiling[index] < shortlist.floor) continue;
      const bound = this.bound(index, level);
      ceiling[index] = Math.min(ceiling[index], bound);
      if (bound < shortlist.floor || ceiling[index] < shortlist.threshold(index)) continue;
      const entry = priceItem(problem, index, level);
      ceiling[index] = entry.gain + PADDING * (1 + Math.abs(entry.utility));
      shortlist.add(entry);
    }
    for (const index of likely) ceiling[index] = Number.POSITIVE_INFINITY;
    return shortlist.entries;
  }

  private bound(index: number, level: number): number {
    const { limits } = this.problem;
    const floor = priceEarning(limits, index, level);
    return gainUnderLine(
      limits.low[index] - floor,
      limits.high[index] - floor,
      this.start[index],
      this.slope[index],
    );
  }
}
