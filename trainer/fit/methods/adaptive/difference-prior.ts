import { softmax } from "../../../../shared/math/softmax.js";
import {
  DIFFERENCES,
  EXPECTED_DIFFERENCES,
  EXPECTED_IN_CATALOG,
} from "../../constants/adaptive.js";
import { type Block, positionsOf } from "./basis.js";
import type { Sizes } from "./center-prior.js";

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

/** Positions whose differences are of one kind, and the chance of each everyday deviation there. */
type Group = { positions: number[]; everyday: number[] };

/** What is expected of the markets' differences before any data. */
export type Expected = Omit<typeof EXPECTED_DIFFERENCES, "everyday"> & { groups: Group[] };

export function paperDifferences(blocks: Block[]): Expected {
  const { everyday, ...rest } = EXPECTED_DIFFERENCES;
  const groups = [...new Set(blocks)].map((block) => ({
    positions: positionsOf(blocks, block),
    everyday: everyday[block],
  }));
  return { ...rest, groups };
}

/** Each of the `sizes` is a group, since markets may differ in their brands and agree in their categories. */
export function catalogDifferences(blocks: Block[], sizes: Sizes): Expected {
  const { everyday, ...rest } = EXPECTED_IN_CATALOG;
  const groups = [
    ...positionsOf(blocks, "intercept").map((k) => ({ positions: [k] })),
    ...sizes,
  ].map(({ positions }) => {
    const block = blocks[positions[0]];
    const intercept = positions[0] === 0 ? "keenness" : "thrift";
    return { positions, everyday: everyday[block === "intercept" ? intercept : block] };
  });
  return { ...rest, groups };
}

/** The chance of each kind for a market, given the chances found for the other markets. */
export function expectedKinds(expected: Expected, group: Group, others: number[][]): number[] {
  const likeness = (expected.likeness * others.length) / (others.length + 0.5);
  return KINDS.map(({ everyday, rarity }, kind) => {
    const seen = others.reduce((sum, chances) => sum + chances[kind] / others.length, 0);
    return likeness * seen + (1 - likeness) * group.everyday[everyday] * expected.shares[rarity];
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
