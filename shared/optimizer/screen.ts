import kernel from "#wasm/screen";
import { BYTES, openKernel } from "./kernel.js";
import { PriceSearch } from "./price-search.js";
import type { Problem } from "./problem.js";
import { type Entry, Shortlist } from "./shortlist.js";

/** Keeps a ceiling above the gain that it was taken from, whatever the rounding in either. */
const PADDING = 1e-9;

const search = new PriceSearch();
const { heapOf, firstFreeByte, drawChords, findContender } = openKernel<
  "firstFreeByte" | "drawChords" | "findContender"
>(kernel);
const FIRST = Math.ceil(firstFreeByte() / BYTES);

/** The kernel's arrays, in their order in its memory. The terms follow them. */
const [LOW, HIGH, COST, START, SLOPE, CEILING, KEPT, FROM, GROSS, SCALES, ARRAYS] =
  Array(11).keys();

export function priceItem(problem: Problem, index: number, level: number, rough = false): Entry {
  const { price, gain, utility } = search.run(problem, index, level, rough);
  return { index, price, gain, utility };
}

/**
 * Finds the optional items of highest gain, and searches the prices of few others on the way. For
 * each item the kernel keeps a chord of ṽ over its whole price range, and a ceiling on its gain at
 * `level`. Gains fall as the level rises, so a ceiling holds above it. One screen lasts until the next.
 */
export class Screen {
  /** No item earns more than this on a sale. */
  readonly maxMargin: number;
  private readonly problem: Problem;
  private readonly heap: Float64Array;
  private readonly ceilingAt: number;
  private level = Number.POSITIVE_INFINITY;
  private hasKept = false;

  constructor(problem: Problem) {
    const { count, from, low, high, cost, gross, required } = problem.limits;
    const { terms, kink, minSensitivity, scales } = problem.utilities;
    const termsAt = FIRST + ARRAYS * count;
    const heap = heapOf(termsAt + terms.length);
    this.problem = problem;
    this.heap = heap;
    this.ceilingAt = FIRST + CEILING * count;
    heap.set(terms, termsAt);
    const lowAt = this.copy(low, LOW);
    this.maxMargin = drawChords(
      termsAt * BYTES,
      kink,
      minSensitivity,
      this.copy(scales, SCALES),
      from === low ? lowAt : this.copy(from, FROM),
      lowAt,
      this.copy(high, HIGH),
      this.copy(cost, COST),
      this.copy(gross, GROSS),
      count,
      this.byteOf(START),
      this.byteOf(SLOPE),
    );
    for (const index of required) heap[FIRST + START * count + index] = Number.NEGATIVE_INFINITY;
  }

  /** A good guess, from the bounds alone. */
  guess(level: number): number[] {
    const { limits } = this.problem;
    const shortlist = new Shortlist(limits);
    this.forgetCeilings();
    this.level = level;
    for (let index = this.next(0, shortlist); index < limits.count; ) {
      const gain = this.heap[this.ceilingAt + index];
      if (gain > shortlist.threshold(index)) {
        shortlist.add({ index, price: Number.NaN, gain, utility: Number.NaN });
      }
      index = this.next(index + 1, shortlist);
    }
    return shortlist.entries.map((entry) => entry.index);
  }

  /** The exact answer. The `likely` items go first, which sets a high bar for the rest. */
  best(level: number, likely: number[]): Entry[] {
    const { problem, heap, ceilingAt } = this;
    const shortlist = new Shortlist(problem.limits);
    if (level < this.level) this.forgetCeilings();
    this.level = level;
    for (const index of likely) {
      shortlist.add(priceItem(problem, index, level));
      heap[ceilingAt + index] = Number.NEGATIVE_INFINITY;
    }
    for (let index = this.next(0, shortlist); index < problem.limits.count; ) {
      if (!(heap[ceilingAt + index] < shortlist.threshold(index))) {
        const entry = priceItem(problem, index, level);
        heap[ceilingAt + index] = entry.gain + PADDING * (1 + Math.abs(entry.utility));
        shortlist.add(entry);
      }
      index = this.next(index + 1, shortlist);
    }
    for (const index of likely) heap[ceilingAt + index] = Number.POSITIVE_INFINITY;
    return shortlist.entries;
  }

  /** Promises that no level under `lowest` will follow, so ceilings that hold from there are kept. */
  keepCeilings(lowest: number): void {
    if (this.level > lowest) return;
    const { count } = this.problem.limits;
    this.heap.copyWithin(FIRST + KEPT * count, this.ceilingAt, this.ceilingAt + count);
    this.hasKept = true;
  }

  private byteOf(array: number): number {
    return (FIRST + array * this.problem.limits.count) * BYTES;
  }

  /** Returns where the kernel finds the values: at 0 if there are none. */
  private copy(values: Float64Array | undefined, array: number): number {
    if (values === undefined) return 0;
    const { count } = this.problem.limits;
    this.heap.set(
      values.length > count ? values.subarray(0, count) : values,
      FIRST + array * count,
    );
    return this.byteOf(array);
  }

  private forgetCeilings(): void {
    const { heap, ceilingAt } = this;
    const { count } = this.problem.limits;
    const keptAt = FIRST + KEPT * count;
    if (this.hasKept) heap.copyWithin(ceilingAt, keptAt, keptAt + count);
    else heap.fill(Number.POSITIVE_INFINITY, ceilingAt, ceilingAt + count);
  }

  /** The first item from `index` on that might enter the shortlist, or else the count. */
  private next(index: number, { floor }: Shortlist): number {
    const { count, gross } = this.problem.limits;
    return findContender(
      index,
      count,
      this.level,
      floor,
      this.byteOf(LOW),
      this.byteOf(HIGH),
      this.byteOf(COST),
      gross ? this.byteOf(GROSS) : 0,
      this.byteOf(START),
      this.byteOf(SLOPE),
      this.ceilingAt * BYTES,
    );
  }
}
