import { z } from "zod";
import { solveFactored } from "../../../shared/math/cholesky.js";
import { blocksOf, preferencesOf } from "../../../shared/model/parameters.js";
import { addScaled, dot } from "../../fit/likelihood/objective.js";
import { baselineSchema, createTopItems, newtonStep, ridgeOf, startFit } from "./baseline.js";
import { type Learner, MAX_PRICE, type Setup } from "./world.js";

export const onsMppSchema = baselineSchema.extend({
  gammaRidge: z.number().positive().default(30),
  step: z.number().positive().default(0.7),
  /** Prices move by ±`shock`·t^(−1/4). */
  shock: z.number().min(0).default(0.25),
});

const MAX_SWEEPS = 200;
const SLACK = 1e-4;

/**
 * The nearest point to ν, in the norm of the factored Hessian, at which every item has
 * x·γ ≥ `least`. Hildreth's method: coordinate ascent on the constraints' multipliers.
 */
export function project(
  { nu, factor }: { nu: Float64Array; factor: Float64Array },
  contexts: number[][],
  least: number,
): Float64Array {
  const point = nu.slice();
  const gamma = blocksOf(point).gamma;
  const multipliers = new Float64Array(contexts.length);
  const directions: Float64Array[] = [];
  for (
    let sweep = 0, worst = Number.POSITIVE_INFINITY;
    sweep < MAX_SWEEPS && worst > SLACK;
    sweep++
  ) {
    worst = 0;
    for (const [i, x] of contexts.entries()) {
      const shortfall = least - dot(x, gamma);
      if (shortfall <= 0 && multipliers[i] === 0) continue;
      directions[i] ??= solveFactored(factor, [...x.map(() => 0), ...x]);
      const reach = dot(x, blocksOf(directions[i]).gamma);
      const move = Math.max(-multipliers[i], shortfall / reach);
      multipliers[i] += move;
      addScaled(point, directions[i], move);
      worst = Math.max(worst, Math.abs(move) * reach);
    }
  }
  return point;
}

/** ONS-MPP (arXiv:2110.10018): one projected Newton step a round, and shocks on greedy prices. */
export function createOnsMpp(
  { sizes, target, random }: Setup,
  constants: z.output<typeof onsMppSchema>,
): Learner {
  const topItems = createTopItems({ ...sizes, ...constants });
  let fit = startFit(ridgeOf(sizes.features, constants));
  return ({ t, contexts }) => {
    if (t > 1) {
      const stepped = newtonStep(fit, target[t - 2], constants.step);
      fit = { ...stepped, nu: project(stepped, contexts, constants.minSensitivity) };
    }
    const shock = constants.shock * t ** -0.25;
    const offer = topItems(preferencesOf(fit.nu), contexts).map(({ index, price }) => ({
      index,
      price: Math.min(MAX_PRICE, Math.max(0, price + (random() < 0.5 ? -shock : shock))),
    }));
    return { offer, forced: false };
  };
}
