import { blocksOf, positionOf } from "../../../../shared/model/parameters.js";
import { ALPHA, EXPLORATION } from "../../constants/adaptive.js";
import {
  addScaled,
  multiply,
  type Quadratic,
  quadraticObjective,
  submatrix,
} from "../../likelihood/objective.js";
import type { Estimate, Problem } from "../../problem/problem.js";
import { interceptPrior } from "../../summary/base-prior.js";
import { fitAlone, fitUnder, reweigh } from "../../summary/own-fit.js";
import { streakDiscount } from "../../summary/streaks.js";
import { chooseBasis, combine, substitute } from "./basis.js";
import { differencesOf, trustIn } from "./findings.js";
import { invert, join } from "./gaussian.js";
import { createHierarchy, leaveOneOutPriors, refine } from "./hierarchy.js";

/** Rounds of expectation propagation, run before and after refitting small markets. */
const ROUNDS = 5;
/** Quadratics are taken within a fraction of a standard error of the optimum. */
const ROUGH = 0.02;
/** With this many decisions per parameter, a market's quadratic holds wherever the others pull it. */
const AMPLE = 40;

/** Random offers, until the target or its sources know the average item's price sensitivity. */
function explorationRateOf(
  problem: Problem,
  nu: Float64Array,
  covariances: Float64Array[],
): number {
  const { coding, free, target, sources } = problem;
  if (target.decisions === 0 && sources.length === 0) return 1;
  const k = free.indexOf(positionOf("gamma", 0, coding.columns.length));
  const variance = Math.min(...covariances.map((covariance) => covariance[k * free.length + k]));
  const error = Math.sqrt(variance) / Math.max(blocksOf(nu).gamma[0], 1);
  return Math.min(EXPLORATION.maxRate, Math.max(0, error - EXPLORATION.knownWithin));
}

/**
 * Aggregate, then debias, with both amounts learned: every market, the target too, is a common
 * centre plus a sparse difference whose size the data decides. W is the target's posterior
 * precision, so it already allows for the bias of transfer.
 */
export function estimateAdaptive(problem: Problem): Estimate {
  const { size, free, target, sources } = problem;
  const { toNu, fromNu, blocks } = chooseBasis(problem);
  const markets = [target, ...sources];
  const alone = markets.map((evidence) => fitAlone(evidence, { free, tolerance: ROUGH }));
  const streaks = alone.map((fit) => fit.streaks);
  const fits = alone.map((fit, h) =>
    sources.length > 0
      ? reweigh(fit, 1 / streakDiscount(streaks[h], streaks.toSpliced(h, 1)))
      : fit,
  );
  const hierarchy = createHierarchy(
    fits.map(({ quadratic }) => substitute(quadratic, toNu)),
    { blocks, intercepts: substitute(interceptPrior(size), toNu) },
  );
  const { members } = hierarchy;

  function debias(h: number, prior: Quadratic, tolerance?: number): void {
    const search = { free, start: fits[h].nu, tolerance };
    fits[h] = fitUnder(fits[h].objective, quadraticObjective(substitute(prior, fromNu)), search);
    members[h].likelihood = substitute(fits[h].quadratic, toNu);
  }

  for (let round = 0; round < ROUNDS; round++) refine(hierarchy);
  const firstPriors = leaveOneOutPriors(hierarchy);
  for (const [h, { log, decisions }] of markets.entries()) {
    if (log && decisions < AMPLE * free.length) debias(h, firstPriors(h).prior, ROUGH);
  }
  for (let round = 0; round < ROUNDS; round++) refine(hierarchy);
  const { center, prior } = leaveOneOutPriors(hierarchy)(0);
  debias(0, prior, 1e-6);

  const { nu, quadratic } = fits[0];
  const information = join(quadratic, substitute(prior, fromNu)).precision;
  const aggregate = combine(toNu, multiply(invert(center.precision), center.shift), size);
  const covariances = [information, substitute(center, fromNu).precision].map((precision) =>
    invert(submatrix(precision, free)),
  );
  const gap = {
    mean: addScaled(nu.slice(), aggregate, -1),
    covariance: addScaled(covariances[0].slice(), covariances[1]),
  };
  return {
    nu,
    information,
    alpha: ALPHA,
    beta: 0,
    explorationRate: explorationRateOf(problem, nu, covariances),
    aggregate: sources.length > 0 ? aggregate : null,
    sources: sources.map(({ market, decisions }, h) => ({
      market,
      decisions,
      weight: trustIn(members[h + 1], members[0]),
    })),
    differences: sources.length > 0 ? differencesOf(members[0], problem, gap) : [],
    warnings: [],
  };
}
