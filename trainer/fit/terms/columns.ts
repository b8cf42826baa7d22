// Where each term stands in a summary's ν = (θ, γ): a coding's own columns, and then these.
import { freeParameters } from "../../../shared/model/covariance.js";
import { type Part, parameterAt, positionOf } from "../../../shared/model/parameters.js";
import type { Coding } from "../../../shared/schema/coding.js";
import { LIMITS } from "../../../shared/schema/limits.js";

/** Stored summaries depend on this order. The slots' spans follow. */
const EXTRAS = ["logUsualPrice", "listGap", "sale", "merchant", "size", "nesting"] as const;

/** The slots' effect is a straight line between these, and each span is one column. */
const KNOTS = [1, 2, 3, 4, 6, 9, 14, 24, 50, LIMITS.capacity];

export type Layout = Record<(typeof EXTRAS)[number] | "firstSpan" | "width", number> & {
  /** The place in ν of a column's θ or γ. A θ's is its column. */
  at(part: Part, column: number): number;
  /** The places of the coding's own θ and γ that are fitted. */
  coded: number[];
};

export function layoutOf(coding: Coding): Layout {
  const d = coding.columns.length;
  const firstSpan = d + EXTRAS.length;
  const width = firstSpan + KNOTS.length - 1;
  const at = (part: Part, column: number): number => positionOf(part, column, width);
  const coded = freeParameters(coding)
    .map((position) => parameterAt(position, d))
    .map(({ part, column }) => at(part, column));
  const extras = Object.fromEntries(EXTRAS.map((name, k) => [name, d + k]));
  return { ...(extras as Record<(typeof EXTRAS)[number], number>), firstSpan, width, at, coded };
}

/** The coding with its indicators left as 0 and 1, so that an item's row is mostly zeros. */
export function uncentred(coding: Coding): Coding {
  const columns = coding.columns.map((column) =>
    column.factors.some(({ level }) => level !== undefined) ? { ...column, center: 0 } : column,
  );
  return { ...coding, columns };
}

/** `slotCounts` holds the rows in each slot. */
export function spanCount(slotCounts: number[]): number {
  return KNOTS.findIndex((knot) => knot >= slotCounts.length);
}

/** The spans' values in each slot, less their average over the log's rows. */
export function spanValues(slotCounts: number[]): number[][] {
  const rows = slotCounts.reduce((sum, count) => sum + count, 0);
  const shareOfSpan = (k: number, slot: number): number =>
    Math.min(1, Math.max(0, (slot + 1 - KNOTS[k]) / (KNOTS[k + 1] - KNOTS[k])));
  const means = Array.from({ length: spanCount(slotCounts) }, (_, k) =>
    slotCounts.reduce((sum, count, slot) => sum + (count / rows) * shareOfSpan(k, slot), 0),
  );
  return slotCounts.map((_, slot) => means.map((mean, k) => shareOfSpan(k, slot) - mean));
}
