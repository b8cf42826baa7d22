import { softmax } from "../../../../shared/math/softmax.js";
import type { Block } from "./basis.js";

/**
 * How a market differs from the centre in one block of coefficients: most by an everyday amount,
 * and a share of them by much more. Each kind is a mixture of normals with these deviations, in
 * utility over a feature's range. The data decides which kind a market is.
 */
const DEVIATIONS = [0.015, 0.05, 0.12, 0.3, 0.7, 1.5, 4];
const OUTLIERS = [0, 0, 0, 0.3, 0.55, 0.14, 0.01];
const OUTLIER_SHARES = [0.01, 0.07, 0.2];

/** The chance of each everyday deviation before any data. Tastes differ more than sensitivity. */
const EVERYDAY: Record<Block, number[]> = {
  intercept: [0.35, 0.2, 0.15, 0.15, 0.11, 0.04],
  theta: [0.3, 0.17, 0.14, 0.12, 0.23, 0.04],
  gamma: [0.55, 0.2, 0.12, 0.08, 0.04, 0.01],
};

/** How far the other markets' kinds foretell a market's own. */
const LIKENESS = 0.6;

const KINDS = EVERYDAY.theta.flatMap((_, everyday) =>
  OUTLIER_SHARES.map((share) => {
    const weights = DEVIATIONS.map(() => 0);
    weights[everyday] = 1 - share;
    for (const [l, part] of OUTLIERS.entries()) weights[Math.max(l, everyday)] += share * part;
    return { everyday, weights };
  }),
);

/** What the data alone says of each δ_k: a likelihood of exp(shift·δ − precision·δ²/2). */
export type Signals = { precision: Float64Array; shift: Float64Array };

/** The posterior moments of each δ_k. */
export type Difference = { mean: Float64Array; variance: Float64Array };

/** The chance of each kind for a market, given the chances found for the other markets. */
export function expectedKinds(block: Block, others: number[][]): number[] {
  const likeness = (LIKENESS * others.length) / (others.length + 0.5);
  return KINDS.map(({ everyday }, kind) => {
    const seen = others.reduce((sum, chances) => sum + chances[kind] / others.length, 0);
    return likeness * seen + ((1 - likeness) * EVERYDAY[block][everyday]) / OUTLIER_SHARES.length;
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
