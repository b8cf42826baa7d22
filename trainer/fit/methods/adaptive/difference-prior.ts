import { softmax } from "../../../../shared/math/softmax.js";
import { DIFFERENCES, EXPECTED_DIFFERENCES } from "../../constants/adaptive.js";
import type { Block } from "./basis.js";

const { deviations: DEVIATIONS, outliers, outlierShares } = DIFFERENCES;

/** A kind of market: an everyday deviation and a share of outliers, as weights on the deviations. */
const KINDS = EXPECTED_DIFFERENCES.everyday.theta.flatMap((_, everyday) =>
  outlierShares.map((share, rarity) => {
    const weights = DEVIATIONS.map(() => 0);
    weights[everyday] = 1 - share;
    for (const [l, part] of outliers.entries()) weights[Math.max(l, everyday)] += share * part;
    return { everyday, rarity, weights };
  }),
);

/** What the data alone says of each δ_k: a likelihood of exp(shift·δ − precision·δ²/2). */
export type Signals = { precision: Float64Array; shift: Float64Array };

/** The posterior moments of each δ_k. */
export type Difference = { mean: Float64Array; variance: Float64Array };

/** The chance of each kind for a market, given the chances found for the other markets. */
export function expectedKinds(
  expected: typeof EXPECTED_DIFFERENCES,
  block: Block,
  others: number[][],
): number[] {
  const likeness = (expected.likeness * others.length) / (others.length + 0.5);
  return KINDS.map(({ everyday, rarity }, kind) => {
    const seen = others.reduce((sum, chances) => sum + chances[kind] / others.length, 0);
    return (
      likeness * seen +
      (1 - likeness) * expected.everyday[block][everyday] * expected.shares[rarity]
    );
  });
}

/** Writes the posterior moments of δ at `positions`, and returns the chance of each kind. */
export function inferDifferences(
  { precision, shift }: Signals,
  { positions, prior }: { positions: number[]; prior: number[] },
  posterior: Difference,
): number[] {
  const coordinates = positions.map((k) => {
    const variances = DEVIATIONS.map((deviation) => 1 / (deviation ** -2 + precision[k]));
    const fits = softmax(
      variances.map((v, l) => (Math.log(v / DEVIATIONS[l] ** 2) + shift[k] ** 2 * v) / 2),
    );
    const byKind = KINDS.map(({ weights }) => weights.reduce((sum, w, l) => sum + w * fits[l], 0));
    return { k, variances, fits, byKind };
  });
  const chances = softmax(
    prior.map((chance, kind) =>
      coordinates.reduce((sum, { byKind }) => sum + Math.log(byKind[kind]), Math.log(chance)),
    ),
  );
  for (const { k, variances, fits, byKind } of coordinates) {
    let [first, second] = [0, 0];
    for (let l = 0; l < variances.length; l++) {
      let weight = 0;
      for (let kind = 0; kind < KINDS.length; kind++) {
        weight += (chances[kind] * KINDS[kind].weights[l] * fits[l]) / byKind[kind];
      }
      const mean = shift[k] * variances[l];
      first += weight * mean;
      second += weight * (variances[l] + mean ** 2);
    }
    posterior.mean[k] = first;
    posterior.variance[k] = second - first ** 2;
  }
  return chances;
}
