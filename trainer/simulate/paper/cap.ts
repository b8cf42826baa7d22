import { z } from "zod";
import { preferencesOf } from "../../../shared/model/parameters.js";
import { createOptimizer } from "../../../shared/optimizer/optimizer.js";
import { baselineSchema, newtonStep, refit, ridgeOf, startFit } from "./baseline.js";
import { type Learner, MAX_PRICE, randomOffer, type Setup } from "./world.js";

export const capSchema = baselineSchema.extend({
  thetaRidge: z.number().positive().default(0.3),
  /** The random rounds at the start, as a multiple of √T. */
  warmUp: z.number().min(0).default(0.25),
  cAlpha: z.number().min(0).default(0.02),
  /** By how much the history may grow between exact fits. At 0 every round has one. */
  refitGrowth: z.number().min(0).default(0.05),
});

/**
 * CAP (arXiv:2503.11819): a new estimate every round on all of the target's data, and the joint
 * optimum under a one-radius bonus. Between exact fits, a Newton step takes in each new visit.
 */
export function createCap(
  { sizes, target, random }: Setup,
  constants: z.output<typeof capSchema>,
): Learner {
  const { warmUp, cAlpha, refitGrowth, minSensitivity } = constants;
  const size = 2 * sizes.features;
  const prior = ridgeOf(sizes.features, constants);
  let fit = startFit(prior);
  let exactAt = 0;
  return ({ t, contexts }) => {
    if (t <= warmUp * Math.sqrt(sizes.horizon)) {
      return { offer: randomOffer(random, sizes), forced: true };
    }
    if (target.length > exactAt && target.length + 1 > exactAt * (1 + refitGrowth)) {
      [fit, exactAt] = [refit(fit, target, prior), target.length];
    } else if (t > 1) {
      fit = newtonStep(fit, target[t - 2]);
    }
    const optimize = createOptimizer({
      ...preferencesOf(fit.nu),
      information: Array.from({ length: size }, (_, i) =>
        Array.from(fit.hessian.subarray(i * size, (i + 1) * size)),
      ),
      alpha: cAlpha * Math.sqrt(size * Math.log(1 + t)),
      beta: 0,
      minSensitivity,
    });
    const candidates = contexts.map((features) => ({ features, maxPrice: MAX_PRICE }));
    return { offer: optimize(candidates, { capacity: sizes.capacity }).items, forced: false };
  };
}
