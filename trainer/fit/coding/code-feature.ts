import { InputError } from "../../../shared/errors.js";
import { sum } from "../../../shared/math/sum.js";
import type { Column, Feature } from "../../../shared/schema/coding.js";
import { quote } from "../../../shared/text.js";
import { byteOrder } from "../../dataset/market-data.js";
import { type FeatureProfile, type Moments, poolMoments } from "./profile.js";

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

function codeNumber(name: string, moments: Moments, rows: number): CodedFeature {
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

function codeCategory(name: string, entries: [string, number][], rows: number): CodedFeature {
  const counts = new Map<string | null, number>();
  for (const [level, count] of entries.toSorted(([a], [b]) => byteOrder(a, b))) {
    counts.set(level, (counts.get(level) ?? 0) + count);
  }
  const missing = Math.round(rows - entries.reduce((sum, [, count]) => sum + count, 0));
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

/** Codes one feature from its profile in each market that has it. `rows` counts all markets' rows. */
export function codeFeature(name: string, parts: FeatureProfile[], rows: number): CodedFeature {
  const numbers = parts.filter((part) => part.kind === "number").filter((part) => part.count > 0);
  const entries = parts.flatMap((part) => (part.kind === "category" ? part.counts : []));
  if (numbers.length > 0 && entries.length > 0) {
    throw new InputError(
      "mixed_feature",
      `Feature ${quote(name)} holds numbers in one market and text such as ${quote(entries[0][0])} in another. Correct the values, or list it as categorical.`,
    );
  }
  return entries.length > 0
    ? codeCategory(name, entries, rows)
    : codeNumber(name, poolMoments(numbers), rows);
}
