import { blocksOf, PARTS, positionOf } from "../../../../shared/model/parameters.js";
import type { Coding } from "../../../../shared/schema/coding.js";
import { ALPHA, EXPLORATION } from "../../constants/adaptive.js";
import { type Extras, extraColumns, spanValues } from "../../effects/extra-columns.js";
import { addScaled, dot, type Quadratic, submatrix } from "../../likelihood/objective.js";
import type { Estimate, Problem } from "../../problem/problem.js";
import { type Basis, beliefInNu, combine } from "./basis.js";
import { differencesOf, trustIn } from "./findings.js";
import { invertOn, meanOf } from "./gaussian.js";
import type { Hierarchy } from "./hierarchy.js";

/** The columns that are fitted: the coding's and then the extra ones. `size` and `free` cover both. */
export type Frame = Extras & { coding: Coding; size: number; free: number[]; basis: Basis };

type Posterior = {
  hierarchy: Hierarchy;
  /** What the sources say of the centre, in the basis. */
  center: Quadratic;
  /** The target's. */
  nu: Float64Array;
  covariance: Float64Array;
  slotCounts: number[];
  /** That of price tests. Left out, the rate of random offers. */
  explorationRate?: number;
};

/** Random offers, until the target or its sources know the average item's price sensitivity. */
function explorationRateOf(
  { target, sources }: Problem,
  sensitivity: number,
  variance: number,
): number {
  if (target.decisions === 0 && sources.length === 0) return 1;
  const error = Math.sqrt(variance) / Math.max(sensitivity, 1);
  return Math.min(EXPLORATION.maxRate, Math.max(0, error - EXPLORATION.knownWithin));
}

/** The estimate in the coding's own columns. W is the posterior precision, with the others integrated out. */
export function conclude(problem: Problem, frame: Frame, posterior: Posterior): Estimate {
  const { coding, sources } = problem;
  const { size, free, basis, slotSpans } = frame;
  const {
    hierarchy: { members },
    center,
    nu,
    covariance,
    slotCounts,
  } = posterior;
  const { count: d, firstSpan } = extraColumns(coding, frame);
  const served = PARTS.flatMap((part) => coding.columns.map((_, j) => positionOf(part, j, d)));
  const narrow = (vector: Float64Array): Float64Array =>
    Float64Array.from(served, (k) => vector[k]);

  const aggregate = combine(basis.toNu, meanOf(center), size);
  const elsewhere = invertOn(beliefInNu(center, basis).precision, free);
  const gap = {
    mean: addScaled(nu.slice(), aggregate, -1),
    covariance: submatrix(addScaled(elsewhere.slice(), covariance), free),
  };
  const { theta, gamma } = blocksOf(nu);
  const at = positionOf("gamma", 0, d) * (size + 1);
  return {
    nu: narrow(nu),
    information: invertOn(submatrix(covariance, served), problem.free),
    alpha: ALPHA,
    beta: 0,
    explorationRate:
      posterior.explorationRate ??
      explorationRateOf(problem, gamma[0], Math.min(covariance[at], elsewhere[at])),
    slots:
      slotSpans > 0
        ? spanValues(slotSpans, slotCounts).map((values) => dot(values, theta.subarray(firstSpan)))
        : undefined,
    aggregate: sources.length > 0 ? narrow(aggregate) : null,
    sources: sources.map(({ market, decisions }, h) => ({
      market,
      decisions,
      weight: trustIn(members[h + 1], members[0]),
    })),
    differences: sources.length > 0 ? differencesOf(members[0], { ...frame, d }, gap) : [],
    warnings: [],
  };
}
