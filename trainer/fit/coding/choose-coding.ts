import type { Coding } from "../../../shared/schema/coding.js";
import { own } from "../../../shared/schema/fields.js";
import type { ParsedFitOptions } from "../../../shared/schema/fit-options.js";
import { POSITION } from "../../../shared/schema/observation.js";
import type { Term } from "./code-feature.js";
import { type Moments, type Profile, poolMoments } from "./profile.js";
import { selectFeatures } from "./select-features.js";

const INTERCEPT: Term = { name: "intercept", factors: [], center: 0, scale: 1 };

export function priceUnitOf(market: string, { priceUnits }: ParsedFitOptions): number {
  return own(priceUnits, market) ?? 1;
}

/** Every market's prices together, in the units of `target`. */
export function pooledPrices(
  profiles: Profile[],
  target: string,
  options: ParsedFitOptions,
): Moments {
  return poolMoments(
    profiles.map(({ market, prices: { count, mean, variance, min, max } }) => {
      const rate = priceUnitOf(target, options) / priceUnitOf(market, options);
      return {
        count,
        mean: mean * rate,
        variance: variance * rate ** 2,
        min: min * rate,
        max: max * rate,
      };
    }),
  );
}

/** The centre and scale are those that the product would have if its factors were independent. */
function product(a: Term, b: Term): Term {
  return {
    name: `${a.name}:${b.name}`,
    factors: [...a.factors, ...b.factors],
    center: a.center * b.center,
    scale: Math.hypot(a.center * b.scale, b.center * a.scale, (a.scale * b.scale) / 2),
  };
}

/** A feature may itself be called "intercept" or "brand=A", and reports are keyed by name. */
function withUniqueNames(terms: Term[]): Term[] {
  const taken = new Set<string>();
  return terms.map((term) => {
    let name = term.name;
    for (let copy = 2; taken.has(name); copy++) name = `${term.name} (${copy})`;
    taken.add(name);
    return { ...term, name };
  });
}

/** `adaptive` fits the slots itself, and asks no request for them. */
function withoutSlots(profile: Profile): Profile {
  return {
    ...profile,
    features: profile.features.filter(({ name, kind }) => name !== POSITION || kind !== "number"),
  };
}

/** One coding for all the given markets, with prices in the units of `target`. */
export function chooseCoding(
  profiles: Profile[],
  target: string,
  options: ParsedFitOptions,
): { coding: Coding; warnings: string[] } {
  const { sensitivityFeatures, interactions = [] } = options;
  const { coded, warnings } = selectFeatures(
    options.method === "adaptive" ? profiles.map(withoutSlots) : profiles,
    target,
    options,
  );
  const termsOf = (name: string): Term[] =>
    coded.find(({ feature }) => feature.name === name)?.terms ?? [];
  const terms = [
    INTERCEPT,
    ...coded.flatMap((feature) => feature.terms),
    ...interactions.flatMap(([a, b]) =>
      termsOf(a).flatMap((left) => termsOf(b).map((right) => product(left, right))),
    ),
  ];
  const columns = withUniqueNames(terms).map((term) => ({
    ...term,
    sensitivity: term.factors.every(
      ({ feature }) => sensitivityFeatures?.includes(feature) ?? true,
    ),
  }));
  const features = coded.map(({ feature }) => feature);
  const priceScale = pooledPrices(profiles, target, options).mean || 1;
  return { coding: { features, columns, priceScale }, warnings };
}
