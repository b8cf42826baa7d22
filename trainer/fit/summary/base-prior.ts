import { type Objective, type Quadratic, quadraticObjective } from "../likelihood/objective.js";

/** The average item at the average price: its utility, and its sensitivity, which is an elasticity. */
const UTILITY = { mean: -1.5, deviation: 3 };
const SENSITIVITY = { mean: 3, deviation: 2.5 };

/** What is believed of the two intercepts before any data. θ₀ − γ₀ is the utility at p = 1. */
export function interceptPrior(d: number): Quadratic {
  const n = 2 * d;
  const [precision, shift] = [new Float64Array(n * n), new Float64Array(n)];
  const [u, s] = [UTILITY.deviation ** -2, SENSITIVITY.deviation ** -2];
  precision[0] = u;
  precision[d] = -u;
  precision[d * n] = -u;
  precision[d * n + d] = u + s;
  shift[0] = u * UTILITY.mean;
  shift[d] = s * SENSITIVITY.mean - u * UTILITY.mean;
  return { precision, shift };
}

/** A weak belief that keeps a small or separable log's fit finite. */
export function weakPrior(d: number): Objective {
  const prior = interceptPrior(d);
  for (let i = 0; i < 2 * d; i++) if (i % d !== 0) prior.precision[i * 2 * d + i] = 1;
  return quadraticObjective(prior);
}
