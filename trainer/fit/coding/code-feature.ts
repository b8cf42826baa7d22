import { sum } from "../../../shared/math/sum.js";
import type { Column, Feature } from "../../../shared/schema/coding.js";
import { byteOrder } from "../../dataset/market-data.js";
import type { Moments } from "./profile.js";

export type Term = Omit<Column, "sensitivity">;

/** A feature's columns, of which it has none when it never varies, and the rows that lack it. */
export type CodedFeature = { feature: Feature; terms: Term[]; missing: number };

/** Values closer than this, relative to their size, differ only by rounding. */
const ROUNDING = 1e-13;

/** A few stray gaps are seldom bought, by chance, so their coefficient would have no finite value. */
function deservesColumn(missing: number, rows: number): boolean {
  return missing > 0 && missing >= Math.min(50, rows / 20);
}

export function levelName(feature: string, level: string | null): string {
  return `${feature}=${level ?? "(missing)"}`;
}

/** The places of a feature's own columns, without its interactions. */
export function columnsOf(columns: Term[], feature: string): number[] {
  return columns.flatMap(({ factors }, j) =>
    factors.length === 1 && factors[0].feature === feature ? j : [],
  );
}

function indicator(feature: string, level: string | null, share: number): Term {
  return {
    name: levelName(feature, level),
    factors: [{ feature, level }],
    center: share,
    scale: 1,
  };
}

/**
 * Two standard deviations, which gives a number the spread of an even indicator. A number with only
 * two values is an indicator, and is scaled by their distance however rare one of them is.
 */
function scaleOf({ mean, variance, min, max }: Moments): number {
  const twoValued = variance > 0.999 * (mean - min) * (max - mean);
  return twoValued ? max - min : 2 * Math.sqrt(variance);
}

/** `rows` counts all markets' rows. */
export function codeNumber(name: string, moments: Moments, rows: number): CodedFeature {
  const { count, mean } = moments;
  const scale = scaleOf(moments);
  const terms: Term[] = [];
  if (scale > ROUNDING * Math.abs(mean)) {
    terms.push({ name, factors: [{ feature: name }], center: mean, scale });
  }
  const missing = Math.round(rows - count);
  if (count > 0 && deservesColumn(missing, rows)) terms.push(indicator(name, null, missing / rows));
  return { feature: { kind: "number", name, mean }, terms, missing };
}

/** A level that is not among `entries` is coded as an unseen one is, as the average. */
export function codeCategory(
  name: string,
  entries: [string, number][],
  missing: number,
  rows: number,
): CodedFeature {
  const counts = new Map<string | null, number>(entries.toSorted(([a], [b]) => byteOrder(a, b)));
  if (deservesColumn(missing, rows)) counts.set(null, missing);
  const total = sum(counts.values());
  const levels = [...counts.keys()];
  const shares = [...counts.values()].map((count) => count / (total || 1));
  return {
    feature: { kind: "category", name, levels, shares },
    terms: levels.map((level, k) => indicator(name, level, shares[k])).slice(1),
    missing,
  };
}
