import { z } from "zod";
import { mean, sum } from "../../../shared/math/sum.js";
import type { MarketData } from "../../dataset/market-data.js";
import { STREAKS } from "../constants/adaptive.js";
import type { Log } from "../likelihood/design.js";
import type { Scores } from "../likelihood/likelihood.js";

/**
 * A rival's promotion or a holiday moves all the decisions of a few days, so a new market's first
 * days can look like a lasting difference. `excess` is how much more the scores of a batch of
 * decisions vary together than independent ones would, averaged over `columns` columns.
 */
export const streaksSchema = z.object({
  excess: z.number(),
  batches: z.number().min(0),
  columns: z.number().min(0),
});

export type Streaks = z.output<typeof streaksSchema>;

export const NO_STREAKS: Streaks = { excess: 0, batches: 0, columns: 0 };

/**
 * Each decision's batch. Dated ones are batched with their neighbours in time. The order of undated
 * ones means nothing, but those with the same items at the same prices are mostly from one period.
 */
function batchesOf({ times, starts, items, prices }: MarketData): Float64Array {
  let first = 0;
  return times.map((time, t) => {
    if (!Number.isNaN(time)) {
      if (t - first >= STREAKS.batch && time !== times[t - 1]) first = t;
      return -1 - first;
    }
    let offer = 0;
    for (let row = starts[t]; row < starts[t + 1]; row++) {
      offer += Math.sqrt(items.codes[row] + Math.PI) * (1 + prices[row]);
    }
    return offer;
  });
}

/** By batch means. One visitor's visits in a batch count as one, since they have their own discount. */
export function measureStreaks({ data, design: { d } }: Log, scoreOf: Scores): Streaks {
  const [batchOf, { codes }] = [batchesOf(data), data.visitors];
  const order = Int32Array.from(batchOf.keys()).sort(
    (a, b) => batchOf[a] - batchOf[b] || codes[a] - codes[b],
  );
  const [run, batch, apart, together] = Array.from({ length: 4 }, () => new Float64Array(d));
  let [first, sizeSquares] = [0, 0];
  order.forEach((t, k) => {
    const endsBatch = k + 1 === order.length || batchOf[order[k + 1]] !== batchOf[t];
    const endsRun = endsBatch || codes[t] < 0 || codes[order[k + 1]] !== codes[t];
    const score = scoreOf(t);
    for (let j = 0; j < d; j++) {
      run[j] += score[j];
      if (!endsRun) continue;
      apart[j] += run[j] ** 2;
      batch[j] += run[j];
      run[j] = 0;
      if (!endsBatch) continue;
      together[j] += batch[j] ** 2;
      batch[j] = 0;
    }
    if (endsBatch) [first, sizeSquares] = [k + 1, sizeSquares + (k + 1 - first) ** 2];
  });
  const ratios = [...apart.keys()].flatMap((j) => (apart[j] > 1e-6 ? together[j] / apart[j] : []));
  // The scores add up to zero at the estimate, which takes one batch's worth of their variance.
  const kept = 1 - sizeSquares / order.length ** 2;
  const batches = Math.min(1 / (1 - kept), order.length / STREAKS.batch) - 1;
  if (ratios.length === 0 || !(batches >= 1)) return NO_STREAKS;
  return { excess: mean(ratios) / kept - 1, batches, columns: ratios.length };
}

/** The weighted mean excess, less two standard errors so that independent decisions keep their weight. */
function provenExcess(parts: Streaks[], weights: number[]): number {
  const total = sum(weights);
  let [excess, variance] = [0, 0];
  for (const [k, part] of parts.entries()) {
    if (part.batches === 0) continue;
    excess += (weights[k] / total) * part.excess;
    variance += ((weights[k] / total) ** 2 * 2) / (part.batches * part.columns);
  }
  return Math.max(0, excess - 2 * Math.sqrt(variance));
}

/** How many of a market's decisions are worth one independent decision. */
export function streakDiscount(own: Streaks, others: Streaks[]): number {
  const available = others.reduce((sum, { batches }) => sum + batches, 0);
  const share = Math.min(1, STREAKS.borrowedBatches / available);
  const weights = [own.batches, ...others.map(({ batches }) => share * batches)];
  const excess = STREAKS.severity * provenExcess([own, ...others], weights);
  return 1 + Math.min(STREAKS.maxDiscount - 1, excess) * (others.length > 0 ? 1 : STREAKS.alone);
}
