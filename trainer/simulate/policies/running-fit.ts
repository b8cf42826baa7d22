import { solveFactored } from "../../../shared/math/cholesky.js";
import { likelihoodOf } from "../../fit/likelihood/likelihood.js";
import { factorDamped, minimize } from "../../fit/likelihood/newton.js";
import { addScaled, type Objective, sumOf } from "../../fit/likelihood/objective.js";
import { designOf } from "../world/history.js";
import type { Visit } from "../world/world.js";

/** An estimate, and the curvature of all that it has seen. */
export type RunningFit = { nu: Float64Array; hessian: Float64Array };

export function startFit(prior: Objective): RunningFit {
  const nu = new Float64Array(prior.size);
  return { nu, hessian: prior.expand(nu).hessian };
}

/** The penalised maximum-likelihood estimate on these visits. */
export function refit({ nu }: RunningFit, visits: Visit[], prior: Objective): RunningFit {
  const likelihood = likelihoodOf(designOf(visits, prior.size / 2));
  return minimize(sumOf(prior.size, [likelihood, prior]), {
    free: [...nu.keys()],
    start: nu,
    tolerance: 1e-4,
  });
}

/** An online Newton step on one more visit: H ← H + ∇²ℓ, ν ← ν − length·H⁻¹·∇ℓ. */
export function newtonStep(
  { nu, hessian }: RunningFit,
  visit: Visit,
  length = 1,
): RunningFit & { factor: Float64Array } {
  const loss = likelihoodOf(designOf([visit], nu.length / 2)).expand(nu);
  const total = addScaled(loss.hessian, hessian);
  const factor = factorDamped(total, nu.length);
  const step = solveFactored(factor, loss.gradient);
  return { nu: addScaled(nu.slice(), step, -length), hessian: total, factor };
}
