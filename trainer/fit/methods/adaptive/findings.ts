import { mean } from "../../../../shared/math/sum.js";
import { PARTS, type Part } from "../../../../shared/model/parameters.js";
import type { Provenance } from "../../../../shared/schema/model.js";
import { differenceVariances, type Member, type Pool } from "./pool.js";

/** A difference of this much utility over a feature's range halves the trust in a coefficient. */
const HALF_TRUST = 0.3;
/** Smaller differences are not worth an analyst's time, however certain. */
const NOTABLE = 0.1;
/** In posterior deviations. */
const CLEAR = 2.5;

type Difference = Record<"means" | "variances", Float64Array>;

function differenceOf(pool: Pool, member: Member): Difference {
  const { mean: means, determined } = member.difference;
  return {
    means,
    variances: differenceVariances(pool, member).map((prior, k) => prior * (1 - determined[k])),
  };
}

/** From 0 to 1: the geometric mean, over coefficients, of how well a source matches the target. */
export function trustIn(pool: Pool, source: Member): number {
  const { means, variances } = differenceOf(pool, source);
  const target = differenceOf(pool, pool.members[0]);
  const coded = [
    ...new Set(
      [...pool.frame.places.values()].flatMap(({ own, baseline }) => [own, baseline ?? own]),
    ),
  ];
  return Math.exp(
    -mean(
      coded.map((k) =>
        Math.log1p(((means[k] - target.means[k]) ** 2 + variances[k]) / HALF_TRUST ** 2),
      ),
    ),
  );
}

/**
 * The columns in which the target's δ is clearly not zero. Where prices vary too little to tell a
 * column's θ from its γ, `together` may be clear though neither is, and that counts as θ. It gives the
 * mean and variance of the column's effect at the average price, against the sources'.
 */
export function differencesOf(
  pool: Pool,
  together: (column: number) => [number, number],
): Provenance["differences"] {
  const { coding, layout, places } = pool.frame;
  const { means, variances } = differenceOf(pool, pool.members[0]);
  const isClear = (value: number, variance: number): boolean =>
    Math.abs(value) > Math.max(NOTABLE, CLEAR * Math.sqrt(variance));
  const isOdd = (k: number): boolean => isClear(means[k], variances[k]);
  // A level's coefficient is measured from its baseline, so it differs when either of them does.
  function differs(part: Part, j: number): boolean {
    const { own, baseline } = places.get(layout.at(part, j)) ?? {};
    if (own === undefined) return false;
    if (baseline === undefined || !isOdd(baseline)) return isOdd(own);
    return isClear(means[own] - means[baseline], variances[own] + variances[baseline]);
  }
  function partsOf(j: number, orTogether: boolean): Provenance["differences"] {
    const parts = PARTS.filter((part) => differs(part, j));
    if (parts.length === 0 && orTogether && isClear(...together(j))) parts.push("theta");
    return parts.map((part) => ({ column: coding.columns[j].name, part }));
  }
  const features = [...coding.columns.keys()].slice(1).flatMap((j) => partsOf(j, true));
  // Any feature's difference moves the average item too, which is no finding of its own.
  return [...partsOf(0, features.length === 0), ...features];
}
