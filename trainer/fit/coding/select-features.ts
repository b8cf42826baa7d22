import type { ParsedFitOptions } from "../../../shared/schema/fit-options.js";
import { counted, quote, quoteAll } from "../../../shared/text.js";
import { byteOrder } from "../../dataset/market-data.js";
import { type CodedFeature, codeFeature, levelName } from "./code-feature.js";
import type { FeatureProfile, Profile } from "./profile.js";

/** A category with more levels than this is an id or free text. */
const MAX_LEVELS = 200;
/** So is one with more than this, if it gains a level every few decisions. */
const MANY_LEVELS = 30;
const DECISIONS_PER_LEVEL = 4;

/** Byte order, but with x2 before x10. */
function inNaturalOrder(names: string[]): string[] {
  return names
    .map((name) => ({ name, key: name.replace(/\d+/g, (digits) => digits.padStart(20, "0")) }))
    .sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key) || byteOrder(a.name, b.name))
    .map(({ name }) => name);
}

/** At least this many, where some market's were too many to list. */
function levelCount(parts: FeatureProfile[]): number {
  const categories = parts.filter((part) => part.kind === "category");
  const listed = new Set(categories.flatMap(({ counts }) => counts.map(([level]) => level)));
  return Math.max(listed.size, ...categories.map(({ unlisted = 0 }) => unlisted));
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

/** The features worth a column, coded, in an order that does not depend on the logs'. */
export function selectFeatures(
  profiles: Profile[],
  { features: wanted, interactions = [] }: ParsedFitOptions,
): { coded: CodedFeature[]; warnings: string[] } {
  const rows = profiles.reduce((sum, { prices }) => sum + prices.count, 0);
  const decisions = profiles.reduce((sum, profile) => sum + profile.decisions, 0);
  const partsOf = new Map<string, FeatureProfile[]>();
  for (const part of profiles.flatMap(({ features }) => features)) {
    partsOf.set(part.name, [...(partsOf.get(part.name) ?? []), part]);
  }
  const coded: CodedFeature[] = [];
  const warnings: string[] = [];
  for (const name of inNaturalOrder([...partsOf.keys()])) {
    const named = wanted?.includes(name) || interactions.some((pair) => pair.includes(name));
    if (wanted && !named) continue;
    const parts = partsOf.get(name) as FeatureProfile[];
    const levels = levelCount(parts);
    const sparse = levels > MANY_LEVELS && levels * DECISIONS_PER_LEVEL > decisions;
    if (levels > MAX_LEVELS || (sparse && !named)) {
      warnings.push(
        `Feature ${quote(name)} has at least ${counted(levels, "level")} in ${counted(decisions, "decision")}, too many to learn, so it is left out. It looks like an id or free text; if it is not, group its levels.`,
      );
      continue;
    }
    const feature = codeFeature(name, parts, rows);
    if (feature.terms.length === 0) {
      warnings.push(`Feature ${quote(name)} is constant: it never varies, so it is left out.`);
    } else {
      coded.push(feature);
      warnings.push(...missingValues(feature, profiles));
    }
  }
  return { coded, warnings };
}
