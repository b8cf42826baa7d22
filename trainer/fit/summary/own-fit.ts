import { sum } from "../../../shared/math/sum.js";
import type { Design, Log } from "../likelihood/design.js";
import { likelihoodOf, probabilitiesOf, scoresOf } from "../likelihood/likelihood.js";
import { minimize } from "../likelihood/newton.js";
import {
  addScaled,
  join,
  type Objective,
  type Quadratic,
  quadraticObjective,
  quadraticOf,
  scaled,
  sumOf,
} from "../likelihood/objective.js";
import { weakPrior } from "./base-prior.js";
import { discountRepeats } from "./repeat-visits.js";
import { measureStreaks, NO_STREAKS, type Streaks } from "./streaks.js";

/** An estimate, and a likelihood's quadratic there. */
export type LocalFit = {
  nu: Float64Array;
  quadratic: Quadratic;
  /** The same likelihood, fitted again under another prior. */
  under(prior: Quadratic, tolerance?: number): LocalFit;
};

export type Search = { free: number[]; start?: Float64Array; tolerance?: number };

export function fitUnder(objective: Objective, prior: Quadratic, search: Search): LocalFit {
  const penalty = quadraticObjective(prior);
  const { nu, ...fit } = minimize(sumOf(objective.size, [objective, penalty]), search);
  const { gradient, hessian } = penalty.expand(nu);
  addScaled(fit.gradient, gradient, -1);
  addScaled(fit.hessian, hessian, -1);
  return {
    nu,
    quadratic: quadraticOf(fit, nu),
    under: (other, tolerance) => fitUnder(objective, other, { ...search, start: nu, tolerance }),
  };
}

/** The same fit with each decision counting for `weight` of itself. */
export function reweigh(fit: LocalFit, weight: number): LocalFit {
  return {
    nu: fit.nu,
    quadratic: scaled(fit.quadratic, weight),
    under: (prior, tolerance) => reweigh(fit.under(scaled(prior, 1 / weight), tolerance), weight),
  };
}

/** The same fit with other evidence added to its likelihood. */
export function withEvidence(fit: LocalFit, evidence: Quadratic): LocalFit {
  return {
    nu: fit.nu,
    quadratic: join(fit.quadratic, evidence),
    under: (prior, tolerance) =>
      withEvidence(fit.under(join(prior, evidence), tolerance), evidence),
  };
}

/** How far a log's decisions are from independent. `weights` is null where nobody came twice. */
export function measureDependence(
  log: Log,
  probabilities: Float64Array,
): { streaks: Streaks; weights: Design["weights"] } {
  const { data, design } = log;
  // A sales table's weights allow for this already.
  if (data.counts) return { streaks: NO_STREAKS, weights: null };
  const scores = scoresOf(design, probabilities);
  const streaks = measureStreaks(log, scores);
  const weights = discountRepeats(design, data.visitors, scores);
  if (!weights) return { streaks, weights };
  // Differences between visitors hide streaks, so visits show only as much of them as they count for.
  const worth = sum(weights) / (design.weights ? sum(design.weights) : weights.length);
  return { streaks: { ...streaks, batches: worth * streaks.batches }, weights };
}

/** One log by itself in the paper's model, with its repeat visits discounted. */
export function fitAlone(
  log: Log,
  search: Search,
): { fit: LocalFit; streaks: Streaks; probabilities: Float64Array } {
  const likelihood = likelihoodOf(log.design);
  const prior = weakPrior(likelihood.size);
  const first = fitUnder(likelihood, prior, search);
  const probabilities = probabilitiesOf(log.design, first.nu);
  const { streaks, weights } = measureDependence(log, probabilities);
  const fit = weights
    ? fitUnder(likelihoodOf({ ...log.design, weights }), prior, { ...search, start: first.nu })
    : first;
  return { fit, streaks, probabilities };
}
