import { InputError } from "../../../shared/errors.js";
import { groupBy } from "../../../shared/group-by.js";
import { sum } from "../../../shared/math/sum.js";
import type { ParsedFitOptions } from "../../../shared/schema/fit-options.js";
import { LIMITS } from "../../../shared/schema/limits.js";
import { counted, quote, quoteAll } from "../../../shared/text.js";
import { naturalOrder } from "../../dataset/select.js";
import { type CodedFeature, levelName } from "./code-feature.js";
import type { Profile } from "./profile.js";
import { codingsOf, doubtAbout, type Part, rowsWithValue } from "./review-feature.js";

/** A feature on fewer rows than both of these is too rare to learn. */
const [RARE_ROWS, RARE_SHARE] = [50, 0.05];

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
  const everyPart = profiles.flatMap((profile) =>
    profile.features.map((part): Part => ({ ...part, profile, isOwn: profile.market === target })),
  );
  const partsOf = groupBy(everyPart, ({ name }) => name);
  const names = [...partsOf.keys()].filter((name) => !wanted || used.includes(name));
  names.sort(naturalOrder);
  const [warnings, rare, crowded]: string[][] = [[], [], []];
  const candidates = names.flatMap((name) => {
    const parts = partsOf.get(name) as Part[];
    const rows = sum(parts.map(rowsWithValue));
    const possible = sum(parts.map(({ profile }) => profile.prices.count));
    if (!named.has(name) && rows < Math.min(RARE_ROWS, RARE_SHARE * possible)) {
      rare.push(name);
      return [];
    }
    const doubt = doubtAbout(parts, used.includes(name) || options.method === "mle");
    if (doubt) warnings.push(doubt.message);
    if (doubt?.isLeftOut) return [];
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
