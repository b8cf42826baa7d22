import { parameterAt } from "../../../../shared/model/parameters.js";
import { minimize, variancesOf } from "../../likelihood/newton.js";
import { addScaled, type Objective, sumOf } from "../../likelihood/objective.js";
import type { Estimate, Problem } from "../../problem/problem.js";
import type { WeightedSource } from "./covariate-shift.js";
import { debias } from "./debias.js";
import { biasRadius, lassoPenalty } from "./radii.js";
import type { TargetSample } from "./target-sample.js";
import type { Constants } from "./tuning.js";

/** `fisher` is (11) at ν̂, which is (10) when every ω is 1. */
export type Fit = Pick<Estimate, "nu" | "beta" | "aggregate" | "differences"> & {
  fisher: Float64Array;
};

type Inputs = {
  target: TargetSample;
  sources: WeightedSource[];
  prior: Objective;
  constants: Constants;
};

/** A shift is reported when it is this many standard errors from 0. */
const CLEAR_SHIFT = 2;

/** Σ ω_h·ℓ_h. */
function weightedSum(
  size: number,
  markets: Pick<WeightedSource, "objective" | "omega">[],
): Objective {
  const objectives = markets.map(({ objective }) => objective);
  const omegas = markets.map(({ omega }) => omega);
  return sumOf(size, objectives, omegas);
}

/** §3.1: aggregate on the sources by (12), which is (4) when every ω is 1, then debias by (20). */
export function aggregateThenDebias(
  { size, free, coding }: Problem,
  { target, sources, prior, constants }: Inputs,
): Fit {
  const weighted = weightedSum(size, sources);
  // (12) divides by Σω, so weights that are all small must not hand the fit to the ridge.
  const scale = 1 / Math.max(...sources.map(({ omega }) => omega));
  const penalised = sumOf(size, [weighted, prior], [scale]);
  const { nu: aggregate } = minimize(penalised, { free });

  const sample = { decisions: target.decisions, free };
  const penalty = target.decisions * lassoPenalty(sample, constants);
  const delta = debias(target.objective, { aggregate, penalty, ridge: constants.ridge, free });
  const nu = addScaled(delta.slice(), aggregate);
  const support = free.filter((j) => delta[j] !== 0);

  const targetFisher = target.objective.expand(nu).hessian;
  const sourceFisher = weighted.expand(nu).hessian;
  const [own, theirs] = [targetFisher, sourceFisher].map((fisher) =>
    variancesOf(fisher, support, constants.ridge),
  );
  return {
    nu,
    fisher: addScaled(sourceFisher, targetFisher),
    beta: biasRadius({ support, targetFisher }, sample, constants),
    aggregate,
    // A λ tuned for regret lets much noise into the support, which a reader would take for fact.
    differences: support
      .filter((j, k) => Math.abs(delta[j]) > CLEAR_SHIFT * Math.sqrt(own[k] + theirs[k]))
      .map((j) => parameterAt(j, coding.columns.length))
      .map(({ column, part }) => ({ column: coding.columns[column].name, part })),
  };
}

/** Pool(H) of §5.2: one ν for every market. With no sources it is the target alone. */
export function pool({ size, free }: Problem, { target, sources, prior }: Inputs): Fit {
  const likelihood = weightedSum(size, [{ objective: target.objective, omega: 1 }, ...sources]);
  const { nu, hessian } = minimize(sumOf(size, [likelihood, prior]), { free });
  const fisher = addScaled(hessian, prior.expand(nu).hessian, -1);
  return { nu, fisher, beta: 0, aggregate: null, differences: [] };
}
