// Columns that are fitted after the coding's own, and that no request is asked for.
import type { Coding } from "../../../shared/schema/coding.js";
import { LIMITS } from "../../../shared/schema/limits.js";
import { changeOfCoding } from "../coding/recode.js";

/** The slots' effect is a straight line between these, and each span is one column. */
const KNOTS = [1, 2, 3, 4, 6, 9, 14, 24, 50, LIMITS.capacity];

/** An item's dearness is (log usual price − center) / scale. */
export type Dearness = { center: number; scale: number };

/**
 * After the slots' spans come two columns where price is relative. Dearness takes up whatever makes dearer
 * items sell differently, and the price gap does so for an item that is dearer in one market than in
 * the others. With them, sensitivity comes from an item's own price changes. Where markets are pooled a
 * third follows, whose γ is the curvature.
 */
export type Extras = { slotSpans: number; dearness?: Dearness; isCurved?: boolean };

export type ExtraColumns = Record<"firstSpan" | "dearness" | "gap" | "curve" | "count", number>;

export function extraColumns({ columns }: Coding, extras: Extras): ExtraColumns {
  const { slotSpans, dearness, isCurved = false } = extras;
  const after = columns.length + slotSpans;
  return {
    firstSpan: columns.length,
    dearness: after,
    gap: after + 1,
    curve: after + 2,
    count: dearness ? after + 2 + Number(isCurved) : after,
  };
}

export function extendCoding(coding: Coding, extras: Extras): Coding {
  const { firstSpan, dearness, curve, count } = extraColumns(coding, extras);
  const added = Array.from({ length: count - firstSpan }, (_, k) => ({
    ...{ name: "", factors: [], center: 0, scale: 1 },
    sensitivity: [dearness, curve].includes(firstSpan + k) && coding.columns[0].sensitivity,
  }));
  return { ...coding, columns: [...coding.columns, ...added] };
}

/** `changeOfCoding` for two extended codings. */
export function changeOfColumns(
  from: Extras & { coding: Coding },
  to: Extras & { coding: Coding },
): Float64Array[] {
  const [before, after] = [extraColumns(from.coding, from), extraColumns(to.coding, to)];
  const rows = Array.from({ length: after.count }, () => new Float64Array(before.count));
  for (const [j, row] of changeOfCoding(from.coding, to.coding).entries()) rows[j].set(row);
  for (let k = 0; k < Math.min(from.slotSpans, to.slotSpans); k++) {
    rows[after.firstSpan + k][before.firstSpan + k] = 1;
  }
  if (from.dearness && to.dearness) {
    rows[after.dearness][0] = (from.dearness.center - to.dearness.center) / to.dearness.scale;
    rows[after.dearness][before.dearness] = from.dearness.scale / to.dearness.scale;
  }
  return rows;
}

/** Scaled by two standard deviations, like any number, but never so that near prices look far apart. */
export function dearnessOf(usualPrices: ArrayLike<number>): Dearness {
  const logs = Array.from(usualPrices, Math.log);
  const center = logs.reduce((sum, log) => sum + log / logs.length, 0);
  const variance = logs.reduce((sum, log) => sum + (log - center) ** 2 / logs.length, 0);
  return { center, scale: Math.max(0.5, 2 * Math.sqrt(variance)) };
}

export function slotSpansFor(slotCounts: number[]): number {
  return KNOTS.findIndex((knot) => knot >= slotCounts.length);
}

/** The spans' values in each slot, less their average over the log's rows. */
export function spanValues(slotSpans: number, slotCounts: number[]): number[][] {
  const rows = slotCounts.reduce((sum, count) => sum + count, 0);
  const shareOfSpan = (k: number, slot: number): number =>
    Math.min(1, Math.max(0, (slot + 1 - KNOTS[k]) / (KNOTS[k + 1] - KNOTS[k])));
  const means = Array.from({ length: slotSpans }, (_, k) =>
    slotCounts.reduce((sum, count, slot) => sum + (count / rows) * shareOfSpan(k, slot), 0),
  );
  return slotCounts.map((_, slot) => means.map((mean, k) => shareOfSpan(k, slot) - mean));
}
