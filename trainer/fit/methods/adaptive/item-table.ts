// From the fitted model to the served one: each item's figures, with the extra columns folded in.
import { softmax } from "../../../../shared/math/softmax.js";
import { blocksOf, positionOf } from "../../../../shared/model/parameters.js";
import type { ItemEffects } from "../../../../shared/schema/item-effects.js";
import { LIMITS } from "../../../../shared/schema/limits.js";
import { ITEMS } from "../../constants/adaptive.js";
import { bend, tangent } from "../../effects/curvature.js";
import { type Dearness, extraColumns } from "../../effects/extra-columns.js";
import { featureSlopes } from "../../effects/item-evidence.js";
import { dot, type Quadratic } from "../../likelihood/objective.js";
import type { Frame } from "./conclude.js";
import type { ItemPool } from "./item-pool.js";
import type { PooledPart } from "./item-prior.js";
import type { Matching } from "./match-items.js";

export type AlignedPart = PooledPart & {
  within: Quadratic;
  /** By item: its average price as a share of its usual one in this part, and its x·γ by this part alone. */
  ownPrice: Float64Array;
  ownSlope?: Float64Array;
};

type Fitted = {
  frame: Frame;
  parts: AlignedPart[];
  pool: ItemPool;
  matching: Matching;
  /** By market, the target first. */
  nus: Float64Array[];
  /** Of the target's ν, after the data and before it. */
  covariance: Float64Array;
  before: Float64Array;
};

/** Four decimals keep the model small, and are far below any error. */
const rounded = (value: number): number => Math.round(value * 1e4) / 1e4 || 0;

/**
 * The scores for the items' own sensitivities, moved from the part's own γ to its market's. A log by
 * itself shrinks a category's γ, and leaves the rest in these scores, where it would count a second time.
 */
function slopeScoresAt({ items, ownSlope }: AlignedPart, nu: Float64Array): Float64Array {
  const { x, slopeScore, slopeInformation, curvature } = items;
  if (!ownSlope) return slopeScore;
  // The curvature is the last of γ, and the part's straight line has the curve's slope at `measuredAt`.
  const { gamma } = blocksOf(nu);
  const turn = (gamma.at(-1) as number) * (1 - (curvature?.measuredAt ?? 1));
  const slopes = featureSlopes(x, gamma.with(-1, 0));
  return slopeScore.map(
    (score, i) => score - slopeInformation[i] * (slopes[i] + turn - ownSlope[i]),
  );
}

/** Each item's own sensitivity, from its price changes in all markets, shrunk as far as they suggest. */
function slopesOf(
  parts: AlignedPart[],
  nus: Float64Array[],
  count: number,
): Record<"means" | "variances", Float64Array> & { variance: number } {
  const [scores, information] = [new Float64Array(count), new Float64Array(count)];
  for (const part of parts) {
    const moved = slopeScoresAt(part, nus[part.market]);
    part.keys.forEach((key, i) => {
      scores[key] += moved[i];
      information[key] += part.items.slopeInformation[i];
    });
  }
  const chances = softmax(
    ITEMS.slopes.map(([deviation, chance]) =>
      scores.reduce((log, score, k) => {
        const spread = information[k] * deviation ** 2;
        return log + ((score * deviation) ** 2 / (1 + spread) - Math.log1p(spread)) / 2;
      }, Math.log(chance)),
    ),
  );
  const variance = dot(
    chances,
    ITEMS.slopes.map(([deviation]) => deviation ** 2),
  );
  const variances = information.map((value) => 1 / (value + 1 / variance));
  return { means: scores.map((score, k) => score * variances[k]), variances, variance };
}

export function tabulateItems({
  frame,
  parts,
  pool,
  matching,
  nus,
  covariance,
  before,
}: Fitted): ItemEffects {
  const { center, scale } = frame.dearness as Dearness;
  const extra = extraColumns(frame.coding, frame);
  const { count: d, firstSpan: served, dearness: column, gap, curve } = extra;
  const { theta, gamma } = blocksOf(nus[0]);
  const ofGamma = (matrix: Float64Array, j: number, k: number): number =>
    matrix[positionOf("gamma", j, d) * frame.size + positionOf("gamma", k, d)];
  const withDearness = Float64Array.from({ length: served }, (_, j) =>
    ofGamma(covariance, j, column),
  );
  const dearnessVariance = ofGamma(covariance, column, column);
  const curvature = gamma[curve];
  const { mean, variance } = pool.beliefIn(0);
  const slopes = slopesOf(parts, nus, mean.length);

  // An item is served as the target has had it, and the target's parts come first.
  const firstSeen = new Map<number, [AlignedPart, number]>();
  for (const part of parts) {
    part.keys.forEach((key, i) => {
      if (!firstSeen.has(key) && matching.ids[key] !== null) firstSeen.set(key, [part, i]);
    });
  }
  const kept = [...firstSeen]
    .sort(([a], [b]) => variance[a] - variance[b])
    .slice(0, LIMITS.catalogItems);
  const rows = kept
    .sort(([a], [b]) => a - b)
    .map(([key, [{ market, items, ownPrice }, i]]) => {
      const x = items.x.subarray(i * d, (i + 1) * d);
      const isOwn = market === 0;
      const usualPrice = isOwn ? items.usualPrice[i] : matching.references[key];
      const dearness = (Math.log(usualPrice) - center) / scale;
      const price = isOwn ? ownPrice[i] : items.price[i];
      const slope = dot(gamma.subarray(0, curve), x);
      // What the fit put down to its price gap belongs to the item, when it is served at its own price.
      const moved = isOwn
        ? theta[gap] * x[gap] -
          slope * (items.price[i] - price) +
          curvature * (bend(items.price[i]) - bend(price))
        : 0;
      const { lift, turn } = tangent(curvature, slope + slopes.means[key], price);
      const doubt = dearness * (dearness * dearnessVariance + 2 * dot(withDearness, x));
      return {
        id: matching.ids[key] as string,
        usualPrice: Number(usualPrice.toPrecision(6)),
        // Its own slope turns about its average price, where its level was measured.
        appeal: rounded(
          mean[key] + theta[column] * dearness + moved + lift + slopes.means[key] * price,
        ),
        appealError: rounded(Math.sqrt(variance[key])),
        sensitivity: rounded(slopes.means[key] + gamma[column] * dearness + turn),
        turn: rounded(turn),
        sensitivityError: rounded(Math.sqrt(Math.max(0, slopes.variances[key] + doubt))),
      };
    });
  return {
    ids: rows.map(({ id }) => id),
    usualPrice: rows.map((row) => row.usualPrice),
    appeal: rows.map((row) => row.appeal),
    appealError: rows.map((row) => row.appealError),
    sensitivity: rows.map((row) => row.sensitivity),
    sensitivityError: rows.map((row) => row.sensitivityError),
    turn: rows.map((row) => row.turn),
    curvature: { value: curvature, error: Math.sqrt(ofGamma(covariance, curve, curve)) },
    unseen: {
      appeal: theta[column] / scale,
      sensitivity: gamma[column] / scale,
      typicalPrice: Math.exp(center),
      appealError: Math.sqrt(pool.unseenIn(0)),
      // Dearness is scaled to a variance of a quarter.
      sensitivityError: Math.sqrt(slopes.variance + dearnessVariance / 4),
    },
    priorCovariance: Array.from(withDearness, (_, j) =>
      Array.from(withDearness, (_, k) => ofGamma(before, j, k)),
    ),
    alpha: ITEMS.alpha,
  };
}
