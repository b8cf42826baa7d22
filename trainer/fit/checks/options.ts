import { closest, distance } from "fastest-levenshtein";
import { sum } from "../../../shared/math/sum.js";
import type { ParsedFitOptions } from "../../../shared/schema/fit-options.js";
import { counted, figure, quote, quoteAll } from "../../../shared/text.js";
import { decay } from "../likelihood/weights.js";
import { newestTime } from "../problem/build-problem.js";
import { decisionsOf, marketsOf, type Problem } from "../problem/problem.js";
import { type DataIssue, FEW_DECISIONS } from "./data-issue.js";

/** The known name that `name` may be a slip for. */
function nearestName(name: string, known: string[]): string | undefined {
  if (known.length === 0) return undefined;
  const [lower, candidates] = [name.toLowerCase(), known.map((entry) => entry.toLowerCase())];
  const nearest = closest(lower, candidates);
  const isNear = distance(lower, nearest) <= Math.max(1, Math.floor(name.length / 3));
  if (isNear) return known[candidates.indexOf(nearest)];
  return known.find((_, k) => candidates[k].includes(lower));
}

export function checkNames(options: ParsedFitOptions, known: string[]): DataIssue[] {
  const lists = Object.entries({
    features: options.features,
    "sensitivity features": options.sensitivityFeatures,
    "categorical features": options.categorical,
    interactions: options.interactions?.flat(),
  });
  return lists.flatMap(([list, names = []]) =>
    names
      .filter((name) => !known.includes(name))
      .map((name): DataIssue => {
        const nearest = nearestName(name, known);
        const listing = `The logs have ${known.length > 0 ? quoteAll(known) : "no features"}.`;
        const hint = nearest === undefined ? listing : `Did you mean ${quote(nearest)}?`;
        return {
          code: "unknown_feature",
          message: `No log has a feature ${quote(name)}, which is listed among the ${list}. ${hint}`,
          grave: true,
        };
      }),
  );
}

/** Options that were given but can have no effect on this fit, or leave it almost no data. */
export function idleOptions(problem: Problem): string[] {
  const { method, halfLifeDays, covariateShift = "none", tuning = {} } = problem.options;
  const profiles = marketsOf(problem).flatMap((market) => market.profiles);
  const warnings: string[] = [];
  if (halfLifeDays !== undefined && profiles.every(({ through }) => through === null)) {
    warnings.push("The half-life has no effect, because no decision has a time.");
  }
  const now = newestTime(profiles);
  const weights = marketsOf(problem).map(({ log, profiles: [first], decisions }) =>
    log?.design.weights
      ? sum(log.design.weights)
      : decisions * decay(first.through, now, problem.options),
  );
  const decisions = decisionsOf(marketsOf(problem));
  if (sum(weights) < Math.min(FEW_DECISIONS, decisions / 20)) {
    warnings.push(
      `The half-life leaves ${counted(decisions, "decision")} the weight of ${figure(sum(weights), 2)}. Check that the newest, of ${new Date(now as number).toISOString()}, is dated rightly.`,
    );
  }
  if (method !== "adaptive" && method !== "mle") return warnings;
  if (covariateShift !== "none") warnings.push(`Method ${method} ignores the covariate shift.`);
  if (Object.keys(tuning).length > 0) warnings.push(`Method ${method} ignores tuning constants.`);
  return warnings;
}

/** A market with no log may be a new one, so a slip in its name can only be a warning. */
export function checkMarkets(
  { target, priceUnits = {} }: ParsedFitOptions,
  markets: string[],
): string[] {
  const warnings = Object.keys(priceUnits)
    .filter((market) => market !== target && !markets.includes(market))
    .map((market) => `--price-unit names ${quote(market)}. The logs have ${quoteAll(markets)}.`);
  if (target === undefined || markets.includes(target)) return warnings;
  const nearest = nearestName(target, markets);
  if (nearest === undefined) return warnings;
  return [
    ...warnings,
    `No log has the market ${quote(target)}, so it is taken as a new one. Did you mean ${quote(nearest)}?`,
  ];
}
