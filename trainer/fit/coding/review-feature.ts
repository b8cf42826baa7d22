import { sum } from "../../../shared/math/sum.js";
import {
  classOfText,
  kindOf,
  labelOf,
  numberOf,
  type ValueCounts,
} from "../../../shared/model/features/values.js";
import { counted, quote, quoteAll } from "../../../shared/text.js";
import { meaningOfName, namesAnId } from "../../dataset/column-names.js";
import type { Warn } from "../../dataset/market-data.js";
import { type CodedFeature, codeCategory, codeNumber } from "./code-feature.js";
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
/** Unix time has been above this since 1973. */
const LEAST_TIMESTAMP = 1e8;

/** One market's part of a feature. `isOwn` marks the target's. */
export type Part = FeatureProfile & { profile: Profile; isOwn: boolean };

export function rowsWithValue(part: Part): number {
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
    counts.set(labelOf(level), (counts.get(labelOf(level)) ?? 0) + count);
  const total = Math.max(counts.size, ...categories.map(({ unlisted = 0 }) => unlisted));
  const common = [...counts].filter(([, count]) => count >= COMMON_LEVEL_ROWS);
  const limit = isNamed ? MAX_LEVELS : MANY_LEVELS;
  const kept = total > limit && total - common.length > MOST_UNCOMMON ? common : [...counts];
  const isSparse = kept.length > limit && kept.length * DECISIONS_PER_LEVEL > decisions;
  const coversLittle = sum(kept.map(([, count]) => count)) < sum(categories.map(rowsWithValue)) / 2;
  return kept.length > MAX_LEVELS || isSparse || coversLittle ? total : kept;
}

/** The ways to code a feature: from the target's levels alone, then from all markets'. */
export function codingsOf(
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

/** Why a column may be no feature at all. `isKept` where the user insists on it. */
export function doubtAbout(
  parts: Part[],
  isKept: boolean,
): { message: string; isLeftOut: boolean } | undefined {
  const { name } = parts[0];
  const numbers = poolMoments(parts.filter((part) => part.kind === "number"));
  const leaking = parts.filter(({ leaks }) => leaks).map(({ profile }) => profile.market);
  const meaning = meaningOfName(name);
  let finding: string;
  if (leaking.length > 0) {
    finding = `gives the outcome away in ${quoteAll(leaking)}, by separation: ${quote(name)} alone predicts purchases almost without error. It is probably not known until after the offer`;
  } else if (parts.some(({ isPrice }) => isPrice)) {
    finding = "is worked out from the price, and would take over part of its effect";
  } else if (meaning === "time" && numbers.min > LEAST_TIMESTAMP) {
    finding = "is a time, not a quantity. Give it as the visit's time (--column time=HEADER)";
  } else if (
    namesAnId(name) &&
    Number.isInteger(numbers.min + numbers.max) &&
    numbers.max - numbers.min > 1
  ) {
    const remedy =
      meaning === "visitor"
        ? "Give it as the visitor (--column visitor=HEADER)"
        : "To use its values as labels, list it as categorical";
    finding = `is an id, not a quantity. ${remedy}`;
  } else return undefined;
  const outcome = isKept
    ? "It is kept, since it is listed or the method is mle."
    : "It is left out, unless you list it among the features.";
  return { message: `Feature ${quote(name)} ${finding}. ${outcome}`, isLeftOut: !isKept };
}
