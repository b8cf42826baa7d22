import { sum } from "../../../../shared/math/sum.js";
import {
  type FeatureProfile,
  type Moments,
  type Profile,
  poolMoments,
} from "../../coding/profile.js";

/** How far the target's features lie from a source's: χ²(P0 ‖ Ph), and a bound ρ on dP0/dPh. */
export type Mismatch = { chi2: number; bound: number };

const GRID_POINTS = 12;
/** The share of each distribution that is spread evenly, so that no ratio is infinite. */
const SMOOTHING = 0.02;

function normalize(masses: number[]): number[] {
  const total = sum(masses);
  return masses.map((mass) => ((1 - SMOOTHING) * mass) / total + SMOOTHING / masses.length);
}

/** A bell curve on a grid over both markets' range, or the two shares of a two-valued feature. */
function numberMasses(own: Moments, { mean, variance, min, max }: Moments): number[] {
  if (min === max) return [1];
  if (variance > 0.999 * (mean - min) * (max - mean)) return [max - own.mean, own.mean - min];
  const step = (max - min) / (GRID_POINTS - 1);
  const spread = Math.max(own.variance, step ** 2 / 4);
  return Array.from({ length: GRID_POINTS }, (_, k) =>
    Math.exp(-((min + k * step - own.mean) ** 2) / (2 * spread)),
  );
}

/** One feature's masses in each of two markets, on the same cells. */
function massesOf(markets: FeatureProfile[][]): number[][] {
  const moments = markets.map((parts) =>
    poolMoments(parts.filter((part) => part.kind === "number")),
  );
  if (moments.every(({ count }) => count > 0)) {
    return moments.map((own) => numberMasses(own, poolMoments(moments)));
  }
  const entries = markets.map((parts) =>
    parts.flatMap((part) => (part.kind === "category" ? part.counts : [])),
  );
  // A feature that one market does not record says nothing of how the two differ.
  if (entries.some((counts) => counts.length === 0)) return markets.map(() => [1]);
  const levels = [...new Set(entries.flat().map(([level]) => level))];
  return entries.map((counts) =>
    levels.map((level) =>
      counts.reduce((sum, [own, count]) => sum + (own === level ? count : 0), 0),
    ),
  );
}

/**
 * From profiles alone, so it also serves sources known only by their summaries. χ² treats the
 * features as independent. ρ is the largest ratio in any one feature: the product of those ratios
 * would be so large for every source that it could not tell them apart.
 */
export function mismatchOf(target: Profile[], source: Profile[], features: string[]): Mismatch {
  let [secondMoment, bound] = [1, 1];
  for (const name of features) {
    const [p, q] = massesOf(
      [target, source].map((profiles) =>
        profiles.flatMap((profile) => profile.features.filter((part) => part.name === name)),
      ),
    ).map(normalize);
    secondMoment *= p.reduce((sum, mass, k) => sum + mass ** 2 / q[k], 0);
    bound = p.reduce((most, mass, k) => Math.max(most, mass / q[k]), bound);
  }
  return { chi2: Math.max(0, secondMoment - 1), bound };
}
