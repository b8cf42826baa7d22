import { sum } from "../../../shared/math/sum.js";
import type { MarketData } from "../../dataset/market-data.js";
import type { Design } from "../likelihood/design.js";
import { likelihoodOf, probabilitiesOf, scoresOf } from "../likelihood/likelihood.js";
import { minimize } from "../likelihood/newton.js";
import {
  addScaled,
  type Objective,
  type Quadratic,
  quadraticObjective,
  quadraticOf,
  sumOf,
} from "../likelihood/objective.js";
import { weakPrior } from "./base-prior.js";
import { discountRepeats } from "./repeat-visits.js";
import { measureStreaks, type Streaks } from "./streaks.js";

/** One market's likelihood, and the log and summaries that it comes from. */
export type MarketLikelihood = {
  /** Null for a market with no log, or one known only by its summary. */
  log: { data: MarketData; design: Design } | null;
  /** What summaries add to the log. Null when there are none. */
  summarized: Objective | null;
  /** As measured when the market was summarised. */
  streaks: Streaks;
  /** The negative log-likelihood: the log's and the summaries' together. */
  objective: Objective;
};

/** A likelihood, an estimate, and the likelihood's quadratic there. */
export type LocalFit = { objective: Objective; nu: Float64Array; quadratic: Quadratic };

type Search = { free: number[]; start?: Float64Array; tolerance?: number };

export function fitUnder(objective: Objective, prior: Objective, search: Search): LocalFit {
  const { nu, ...fit } = minimize(sumOf(objective.size, [objective, prior]), search);
  const { gradient, hessian } = prior.expand(nu);
  addScaled(fit.gradient, gradient, -1);
  addScaled(fit.hessian, hessian, -1);
  return { objective, nu, quadratic: quadraticOf(fit, nu) };
}

/** One market by itself, with its repeat visits discounted. */
export function fitAlone(
  { log, summarized, objective, streaks: known }: MarketLikelihood,
  search: Search,
): LocalFit & { streaks: Streaks } {
  const prior = quadraticObjective(weakPrior(objective.size));
  const plain = fitUnder(objective, prior, search);
  if (!log) return { ...plain, streaks: known };
  const score = scoresOf(log.design, probabilitiesOf(log.design, plain.nu));
  const streaks = measureStreaks(log, score);
  const weights = discountRepeats(log.design, log.data.visitors, score);
  if (!weights) return { ...plain, streaks };
  const terms = [likelihoodOf({ ...log.design, weights }), ...(summarized ? [summarized] : [])];
  // Differences between visitors hide streaks, so visits show only as much of them as they count for.
  const worth = sum(weights) / (log.design.weights ? sum(log.design.weights) : weights.length);
  return {
    ...fitUnder(sumOf(objective.size, terms), prior, { ...search, start: plain.nu }),
    streaks: { ...streaks, batches: worth * streaks.batches },
  };
}

/** The same fit with each decision counting for `weight` of itself. */
export function reweigh({ objective, nu, quadratic }: LocalFit, weight: number): LocalFit {
  const scale = (values: Float64Array): Float64Array => values.map((value) => weight * value);
  return {
    objective: sumOf(objective.size, [objective], [weight]),
    nu,
    quadratic: { precision: scale(quadratic.precision), shift: scale(quadratic.shift) },
  };
}
