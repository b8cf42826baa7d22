import { z } from "zod";
import { type Objective, quadraticObjective } from "../../fit/likelihood/objective.js";
import type { Preferences } from "../world/world.js";

/** The constants that CAP, M3P and ONS-MPP share. Their papers take L0 as known. */
export const baselineSchema = z.strictObject({
  thetaRidge: z.number().positive(),
  gammaRidge: z.number().positive(),
  minSensitivity: z.number().positive(),
});

/** θ and γ have a ridge each, since these methods do not scale prices as `fit` does. */
export function ridgeOf(
  d: number,
  { thetaRidge, gammaRidge }: z.output<typeof baselineSchema>,
): Objective {
  const size = 2 * d;
  const precision = new Float64Array(size * size);
  for (let i = 0; i < size; i++) precision[i * size + i] = i < d ? thetaRidge : gammaRidge;
  return quadraticObjective({ precision, shift: new Float64Array(size) });
}

export function preferencesOf(nu: Float64Array): Preferences {
  const d = nu.length / 2;
  return { theta: [...nu.subarray(0, d)], gamma: [...nu.subarray(d)] };
}
