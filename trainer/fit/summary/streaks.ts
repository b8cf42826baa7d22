import { z } from "zod";
import { mean, sum } from "../../../shared/math/sum.js";
import type { Labels } from "../../dataset/market-data.js";
import type { Design } from "../likelihood/design.js";
import { forEachScore } from "./scores.js";

/**
 * A rival's promotion or a holiday moves all the decisions of a few days, so a new market's first
 * days can look like a lasting difference. `excess` is how much more the scores of consecutive
 * decisions vary together than independent ones would, averaged over `columns` columns.
 */
export const streaksSchema = z.object({
  excess: z.number(),
  batches: z.number().min(0),
  columns: z.number().min(0),
});

export type Streaks = z.output<typeof streaksSchema>;

export const NO_STREAKS: Streaks = { excess: 0, batches: 0, columns: 0 };

const BATCH = 50;
/** The other markets' streaks count for at most this many of a market's own batches. */
const BORROWED_BATCHES = 6;
/** Shocks fall on a few directions and come in all sizes, so the average understates them. */
const SEVERITY = 6;
const MAX_DISCOUNT = 8;

/** By batch means. One visitor's consecutive visits count as one, since they have their own discount. */
export function measureStreaks(design: Design, { codes }: Labels, nu: Float64Array): Streaks {
  const { d, chosen } = design;
  const batches = Math.floor(chosen.length / BATCH);
  if (batches < 2) return NO_STREAKS;
  const [run, batch, apart, together] = Array.from({ length: 4 }, () => new Float64Array(d));
  forEachScore(design, nu, (t, score) => {
    const endsBatch = (t + 1) % BATCH === 0 || t + 1 === chosen.length;
    const endsRun = endsBatch || codes[t] < 0 || codes[t + 1] !== codes[t];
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
  });
  const ratios = [...apart.keys()]
    .filter((j) => apart[j] > 1e-6)
    .map((j) => together[j] / apart[j]);
  if (ratios.length === 0) return NO_STREAKS;
  // The scores add up to zero at the estimate, which takes one batch's worth of their variance.
  return {
    excess: (mean(ratios) * batches) / (batches - 1) - 1,
    batches: batches - 1,
    columns: ratios.length,
  };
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
  const share = Math.min(1, BORROWED_BATCHES / available);
  const weights = [own.batches, ...others.map(({ batches }) => share * batches)];
  return Math.min(MAX_DISCOUNT, 1 + SEVERITY * provenExcess([own, ...others], weights));
}
