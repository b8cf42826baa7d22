import { InputError } from "../../../shared/errors.js";
import { sum } from "../../../shared/math/sum.js";
import {
  classOfText,
  kindOf,
  numberOf,
  type ValueCounts,
} from "../../../shared/model/features/values.js";
import type { ParsedFitOptions } from "../../../shared/schema/fit-options.js";
import { LIMITS } from "../../../shared/schema/limits.js";
import { counted, quote, quoteAll } from "../../../shared/text.js";
import { byteOrder } from "../../dataset/market-data.js";
import { type CodedFeature, codeCategory, codeNumber, levelName } from "./code-feature.js";
import {
  COMMON_LEVEL_ROWS,
  type FeatureProfile,
  type Moments,
  type Profile,
  poolMoments,
} from "./profile.js";

/** A category with more levels than this is an id or free text. */
const MAX_LEVELS = 200;
/** So is one with more than this, if it gains a level every few decisions. */
const MANY_LEVELS = 30;
const DECISIONS_PER_LEVEL = 4;
/** With more uncommon levels than this, they are ids among the real levels, and get no columns. */
const MOST_UNCOMMON = 20;
/** A feature on fewer rows than both of these is too rare to learn. */
const [RARE_ROWS, RARE_SHARE] = [50, 0.05];

/** One market's part of a feature. `isOwn` marks the target's. */
type Part = FeatureProfile & { profile: Profile; isOwn: boolean };
type Warn = (message: string) => void;

/** Byte order, but with x2 before x10. */
function inNaturalOrder(names: string[]): string[] {
  return names
    .map((name) => ({ name, key: name.replace(/\d+/g, (digits) => digits.padStart(20, "0")) }))
    .sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key) || byteOrder(a.name, b.name))
    .map(({ name }) => name);
}

function rowsWithValue(part: Part): number {
  if (part.count !== undefined) return part.count;
  if (part.kind === "number" || part.unlisted) return part.profile.prices.count;
  return sum(part.counts.map(([, count]) => count));
}

function countValues(parts: Part[]): ValueCounts {
  const counts = { numbers: 0, quoted: 0, markers: 0, texts: 0 };
  for (const part of parts) {
    if (part.kind === "number") counts.numbers += part.count;
    else if (part.unlisted) counts.texts += rowsWithValue(part);
    else for (const [level, count] of part.counts) counts[classOfText(level)] += count;
  }
  return counts;
}

/** A category's moments are those of its levels that spell numbers. */
function momentsIn(part: Part): Moments[] {
  if (part.kind === "number") return [part];
  return part.counts.flatMap(([level, count]) => {
    const mean = numberOf(level);
    return Number.isNaN(mean) ? [] : [{ count, mean, variance: 0, min: mean, max: mean }];
  });
}

/** The levels worth a column, with their rows; or for an id, how many levels it has at least. */
function levelsOf(parts: Part[], decisions: number, isNamed: boolean): [string, number][] | number {
  const categories = parts.filter((part) => part.kind === "category");
  const counts = new Map<string, number>();
  for (const [level, count] of categories.flatMap((part) => part.counts))
    counts.set(level, (counts.get(level) ?? 0) + count);
  const total = Math.max(counts.size, ...categories.map(({ unlisted = 0 }) => unlisted));
  const common = [...counts].filter(([, count]) => count >= COMMON_LEVEL_ROWS);
  const limit = isNamed ? MAX_LEVELS : MANY_LEVELS;
  const kept = total > limit && total - common.length > MOST_UNCOMMON ? common : [...counts];
  const isSparse = kept.length > limit && kept.length * DECISIONS_PER_LEVEL > decisions;
  const coversLittle = sum(kept.map(([, count]) => count)) < sum(categories.map(rowsWithValue)) / 2;
  return kept.length > MAX_LEVELS || isSparse || coversLittle ? total : kept;
}

/** The ways to code a feature: from the target's levels alone, then from all markets'. */
function codingsOf(
  parts: Part[],
  profiles: Profile[],
  isNamed: boolean,
  isCategorical: boolean,
  warn: Warn,
): CodedFeature[] {
  const { name } = parts[0];
  const feature = `Feature ${quote(name)}`;
  const rows = sum(profiles.map(({ prices }) => prices.count));
  const own = parts.filter(({ isOwn }) => isOwn);
  // The target's own values decide, since they are what its requests send.
  const deciding = own
    .map((part) => countValues([part]))
    .find(({ numbers, texts }) => numbers + texts > 0);
  const isNumber =
    parts.every(({ kind }) => kind === "number") ||
    (!isCategorical && kindOf(deciding ?? countValues(parts)) === "number");
  const others = parts.filter((part) => countValues([part])[isNumber ? "texts" : "numbers"] > 0);
  if (others.length > 0) {
    const markets = quoteAll(others.map(({ profile }) => profile.market));
    const [here, there] = isNumber ? ["a number", "text"] : ["text", "a number"];
    warn(
      `${feature} is ${here} here, but ${there} in data of ${markets}, where it counts as missing.`,
    );
  }
  if (isNumber) return [codeNumber(name, poolMoments(parts.flatMap(momentsIn)), rows)];

  const missing = Math.round(
    rows - sum(parts.filter(({ kind }) => kind === "category").map(rowsWithValue)),
  );
  const decisions = sum(profiles.map((profile) => profile.decisions));
  const all = levelsOf(parts, decisions, isNamed);
  const ownDecisions = sum(own.map(({ profile }) => profile.decisions));
  const hasOwn = own.some(({ kind }) => kind === "category");
  const choices = [hasOwn ? levelsOf(own, ownDecisions, isNamed) : 0, all].filter(
    (levels) => typeof levels !== "number",
  );
  if (typeof all === "number") {
    const outcome = choices.length > 0 ? "only the target's levels are kept" : "it is left out";
    warn(
      `${feature} has at least ${counted(all, "level")} in ${counted(decisions, "decision")}, too many to learn, so ${outcome}. It looks like an id or free text; if it is not, group its levels.`,
    );
  }
  return choices.map((levels) => codeCategory(name, levels, missing, rows));
}

function missingValues({ feature, terms, missing }: CodedFeature, profiles: Profile[]): string[] {
  if (missing <= 0) return [];
  const { name } = feature;
  const lacking = profiles
    .filter(({ features }) => !features.some((part) => part.name === name))
    .map(({ market }) => market);
  const where = lacking.length > 0 ? `, among them all of ${quoteAll(lacking)}` : "";
  const treatment = terms.some(({ factors }) => factors[0].level === null)
    ? `They are kept, with a coefficient of their own: ${quote(levelName(name, null))}.`
    : "Its average stands in there.";
  return [`Feature ${quote(name)} is missing on ${counted(missing, "row")}${where}. ${treatment}`];
}

/**
 * The features worth a column, coded, in an order that does not depend on the logs'. Where room is
 * short it goes first to the target's features and levels, so that no other market can crowd them out.
 */
export function selectFeatures(
  profiles: Profile[],
  target: string,
  options: ParsedFitOptions,
): { coded: CodedFeature[]; warnings: string[] } {
  const {
    features: wanted,
    interactions = [],
    sensitivityFeatures = [],
    categorical = [],
  } = options;
  const used = [...(wanted ?? []), ...interactions.flat()];
  const named = new Set([...used, ...sensitivityFeatures, ...categorical]);
  const partsOf = new Map<string, Part[]>();
  for (const profile of profiles) {
    for (const part of profile.features.filter(({ name }) => !wanted || used.includes(name))) {
      const parts = partsOf.get(part.name) ?? [];
      partsOf.set(part.name, [...parts, { ...part, profile, isOwn: profile.market === target }]);
    }
  }
  const names = inNaturalOrder([...partsOf.keys()]);
  const [warnings, rare, crowded]: string[][] = [[], [], []];
  const candidates = names.flatMap((name) => {
    const parts = partsOf.get(name) as Part[];
    const rows = sum(parts.map(rowsWithValue));
    const possible = sum(parts.map(({ profile }) => profile.prices.count));
    if (!named.has(name) && rows < Math.min(RARE_ROWS, RARE_SHARE * possible)) {
      rare.push(name);
      return [];
    }
    const all = codingsOf(
      parts,
      profiles,
      used.includes(name),
      categorical.includes(name),
      (message) => warnings.push(message),
    );
    const codings = all.filter(({ terms }) => terms.length > 0);
    if (codings.length > 0)
      return [{ name, rows, codings, isOwn: parts.some((part) => part.isOwn) }];
    if (all.length > 0)
      warnings.push(`Feature ${quote(name)} is constant: it never varies, so it is left out.`);
    return [];
  });
  candidates.sort(
    (a, b) =>
      Number(b.isOwn) - Number(a.isOwn) ||
      b.rows - a.rows ||
      a.codings[0].terms.length - b.codings[0].terms.length,
  );

  let chosen = new Map(
    candidates.flatMap(({ name, isOwn, codings }) =>
      isOwn && named.has(name) ? [[name, codings[0]]] : [],
    ),
  );
  const columnsOf = (coded: typeof chosen): number => {
    const width = (name: string): number => coded.get(name)?.terms.length ?? 0;
    return (
      1 + sum([...coded.keys()].map(width)) + sum(interactions.map(([a, b]) => width(a) * width(b)))
    );
  };
  const fits = (coded: typeof chosen): boolean =>
    coded.size <= LIMITS.features && columnsOf(coded) <= LIMITS.columns;
  if (!fits(chosen)) {
    const widest = [...chosen.values()].reduce((a, b) => (b.terms.length > a.terms.length ? b : a));
    throw new InputError(
      "too_many_columns",
      `${counted(chosen.size, "feature")} make ${counted(columnsOf(chosen), "column")}, ${widest.terms.length} of them from ${quote(widest.feature.name)}. The limits are ${LIMITS.features} features and ${LIMITS.columns} columns. Choose fewer features or interactions.`,
    );
  }
  const take = (coding: CodedFeature): boolean => {
    const larger = new Map(chosen).set(coding.feature.name, coding);
    if (fits(larger)) chosen = larger;
    return chosen === larger;
  };
  for (const { isOwn, codings } of candidates) if (isOwn) take(codings[0]);
  for (const { name, codings } of candidates) {
    if (!take(codings[codings.length - 1])) crowded.push(name);
  }
  if (rare.length > 0)
    warnings.push(`Left out, because almost no item has them: ${quoteAll(rare)}.`);
  if (crowded.length > 0) {
    warnings.push(
      `Left out, or kept with only the target's levels, because the model would be too large: ${quoteAll(crowded)}.`,
    );
  }
  const coded = names.flatMap((name) => chosen.get(name) ?? []);
  return {
    coded,
    warnings: [...warnings, ...coded.flatMap((one) => missingValues(one, profiles))],
  };
}
