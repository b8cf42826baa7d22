import { mean } from "../../../../shared/math/sum.js";
import { PARTS, positionOf } from "../../../../shared/model/parameters.js";
import type { Provenance } from "../../../../shared/schema/model.js";
import type { Problem } from "../../problem/problem.js";
import type { Basis } from "./basis.js";
import type { Member } from "./hierarchy.js";

/** A difference of this much utility over a feature's range halves the trust in a coefficient. */
const HALF_TRUST = 0.3;
/** Smaller differences are not worth an analyst's time, however certain. */
const NOTABLE = 0.1;
/** In posterior deviations. */
const CLEAR = 2.5;

/** From 0 to 1: the geometric mean, over coefficients, of how well a source matches the target. */
export function trustIn({ difference: source }: Member, { difference: target }: Member): number {
  const logs = source.mean.map((mean, k) =>
    Math.log1p(((mean - target.mean[k]) ** 2 + source.variance[k]) / HALF_TRUST ** 2),
  );
  return Math.exp(-mean(logs));
}

/**
 * Of the d columns fitted, the coding's own whose δ is clearly not zero. Where prices vary too little to tell a column's θ
 * from its γ, its effect at the average price can be clear though neither is; that counts as θ.
 */
export function differencesOf(
  { difference }: Member,
  {
    coding: { columns },
    free,
    basis,
    d,
  }: Pick<Problem, "coding" | "free"> & { basis: Basis; d: number },
  gap: { mean: Float64Array; covariance: Float64Array },
): Provenance["differences"] {
  const isClear = (mean: number, variance: number): boolean =>
    Math.abs(mean) > Math.max(NOTABLE, CLEAR * Math.sqrt(variance));
  // A level's coefficient is measured from its baseline, so it differs when either of them does.
  function differs(k: number): boolean {
    const baseline = basis.categories.find(({ others }) => others.includes(k))?.baseline;
    const { mean, variance } = difference;
    const isOdd = (l: number): boolean => l >= 0 && isClear(mean[l], variance[l]);
    if (baseline === undefined || !isOdd(baseline)) return isOdd(k);
    return isClear(mean[k] - mean[baseline], variance[k] + variance[baseline]);
  }
  const at = (a: number, b: number): number => gap.covariance[a * free.length + b];
  function partsOf(j: number, orTogether: boolean): Provenance["differences"] {
    const [column, g] = [columns[j].name, free.indexOf(positionOf("gamma", j, d))];
    const parts = PARTS.filter((part) => differs(part === "theta" ? j : g));
    if (parts.length > 0 || g < 0 || !orTogether) return parts.map((part) => ({ column, part }));
    const together = isClear(gap.mean[j] - gap.mean[free[g]], at(j, j) + at(g, g) - 2 * at(j, g));
    return together ? [{ column, part: "theta" }] : [];
  }
  const features = [...columns.keys()].slice(1).flatMap((j) => partsOf(j, true));
  // Any feature's difference moves the average item too, which is no finding of its own.
  return [...partsOf(0, features.length === 0), ...features];
}
