import { columnCount, positionOf } from "../../../shared/model/parameters.js";
import { OWN_FIT_GAMMA, SENSITIVITY, UTILITY } from "../constants/adaptive.js";
import type { Quadratic } from "../likelihood/objective.js";

/** What is believed of the two intercepts before any data. θ₀ − γ₀ is the utility at p = 1. */
export function interceptPrior(size: number, sensitivity = SENSITIVITY): Quadratic {
  const g = positionOf("gamma", 0, columnCount(size));
  const [precision, shift] = [new Float64Array(size * size), new Float64Array(size)];
  const [u, s] = [UTILITY.deviation ** -2, sensitivity.deviation ** -2];
  precision[0] = u;
  precision[g] = -u;
  precision[g * size] = -u;
  precision[g * size + g] = u + s;
  shift[0] = u * UTILITY.mean;
  shift[g] = s * sensitivity.mean - u * UTILITY.mean;
  return { precision, shift };
}

/** A weak belief that keeps a small or separable log's fit finite. */
export function weakPrior(size: number): Quadratic {
  const prior = interceptPrior(size);
  for (let i = 0; i < size; i++) prior.precision[i * size + i] ||= 1;
  return prior;
}

/**
 * The prior under which one log's two forms are compared. Unlike `weakPrior` it is the same belief in
 * both: a column moves utility at p = 1, and apart from that, by less, the sensitivity.
 */
export function effectsPrior(d: number, sensitivity: typeof SENSITIVITY): Quadratic {
  const size = 2 * d;
  const { precision, shift } = interceptPrior(size, sensitivity);
  for (let j = 1; j < d; j++) {
    const g = positionOf("gamma", j, d);
    precision[j * size + j] = 1;
    precision[j * size + g] = -1;
    precision[g * size + j] = -1;
    precision[g * size + g] = 1 + 1 / OWN_FIT_GAMMA;
  }
  return { precision, shift };
}
