import { addScaled, dot, type Expansion, type Objective } from "../../likelihood/objective.js";

type DebiasOptions = {
  aggregate: Float64Array;
  /** |T_m|·λ, since `objective` is a sum over decisions and not their mean. */
  penalty: number;
  ridge: number;
  free: number[];
};

const MAX_STEPS = 100;
const MAX_HALVINGS = 40;
const MAX_SWEEPS = 1000;
/** In log-likelihood, where ½ is a move of one standard error. */
const TOLERANCE = 1e-10;

function norm1(vector: Float64Array): number {
  return vector.reduce((sum, value) => sum + Math.abs(value), 0);
}

/** The δ that minimises the penalties plus the loss's quadratic around `start`, by coordinates. */
function descendCoordinates(
  { gradient, hessian }: Expansion,
  start: Float64Array,
  { penalty, ridge, free }: DebiasOptions,
): Float64Array {
  const size = start.length;
  const delta = start.slice();
  const slope = gradient.slice();
  for (let sweep = 0; sweep < MAX_SWEEPS; sweep++) {
    let gain = 0;
    for (const j of free) {
      const curvature = hessian[j * size + j];
      const pull = curvature * delta[j] - slope[j];
      const next = (Math.sign(pull) * Math.max(0, Math.abs(pull) - penalty)) / (curvature + ridge);
      const move = next - delta[j];
      if (move === 0) continue;
      delta[j] = next;
      for (let k = 0; k < size; k++) slope[k] += move * hessian[j * size + k];
      gain += (curvature + ridge) * move ** 2;
    }
    if (gain < TOLERANCE ** 1.5) break;
  }
  return delta;
}

/**
 * Equation (20): δ̂ = argmin objective(aggregate + δ) + penalty·‖δ‖₁ + ½·ridge·‖δ‖², by proximal
 * Newton steps. Entries outside the support are exactly 0.
 */
export function debias(objective: Objective, options: DebiasOptions): Float64Array {
  const { aggregate, penalty, ridge } = options;
  const penaltiesOf = (delta: Float64Array): number =>
    penalty * norm1(delta) + (ridge / 2) * dot(delta, delta);
  let delta: Float64Array = new Float64Array(objective.size);
  let loss = objective.expand(aggregate);
  for (let steps = 0; steps < MAX_STEPS; steps++) {
    const proposal = descendCoordinates(loss, delta, options);
    const step = addScaled(proposal.slice(), delta, -1);
    const descent = penaltiesOf(delta) - penaltiesOf(proposal) - dot(loss.gradient, step);
    if (descent < Math.max(TOLERANCE, 1e-13 * Math.abs(loss.value))) return proposal;
    const value = loss.value + penaltiesOf(delta);
    for (let halvings = 0; ; halvings++) {
      if (halvings === MAX_HALVINGS) return delta;
      const length = 2 ** -halvings;
      const trial = addScaled(delta.slice(), step, length);
      const next = objective.expand(addScaled(trial.slice(), aggregate));
      if (next.value + penaltiesOf(trial) <= value - 1e-4 * length * descent) {
        [delta, loss] = [trial, next];
        break;
      }
    }
  }
  return delta;
}
