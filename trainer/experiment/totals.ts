// The running totals of a pass over a market's log, gathered so that they can be saved and put back.
import { isDeepStrictEqual } from "node:util";

/**
 * Marks an object of plain data as running totals, and returns it. Read its fields at each use,
 * since they may be replaced. What is known of each visitor is no total, and stays outside.
 * With `since`, no event before that time changes them.
 */
export type Keep = <Values extends object>(values: Values, since?: number) => Values;

export type SavedTotals = { values: object; since?: number }[];

export class Totals {
  readonly #kept: SavedTotals = [];

  readonly keep: Keep = (values, since) => {
    this.#kept.push({ values, since });
    return values;
  };

  save(): SavedTotals {
    return structuredClone(this.#kept);
  }

  equal(saved: SavedTotals): boolean {
    return isDeepStrictEqual(this.#kept, saved);
  }

  /** Puts back what was saved at `time`. False if some totals now count from another, earlier time. */
  restore(saved: SavedTotals, time: number): boolean {
    return this.#kept.every(({ values, since }, i) => {
      if (since !== saved[i].since) return since !== undefined && since >= time;
      Object.assign(values, saved[i].values);
      return true;
    });
  }
}
