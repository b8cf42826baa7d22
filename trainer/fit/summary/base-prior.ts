import { columnCount, positionOf } from "../../../shared/model/parameters.js";
import { SENSITIVITY, UTILITY } from "../constants/adaptive.js";
import type { Quadratic } from "../likelihood/objective.js";

/** What is believed of the two intercepts before any data. θ₀ − γ₀ is the utility at p = 1. */
export function interceptPrior(size: number): Quadratic {
  const g = positionOf("gamma", 0, columnCount(size));
  const [precision, shift] = [new Float64Array(size * size), new Float64Array(size)];
  const [u, s] = [UTILITY.deviation ** -2, SENSITIVITY.deviation ** -2];
  precision[0] = u;
  precision[g] = -u;
  precision[g * size] = -u;
  precision[g * size + g] = u + s;
  shift[0] = u * UTILITY.mean;
  shift[g] = s * SENSITIVITY.mean - u * UTILITY.mean;
  return { precision, shift };
}

/** A weak belief that keeps a small or separable log's fit finite. */
export function weakPrior(size: number): Quadratic {
  const prior = interceptPrior(size);
  for (let i = 0; i < size; i++) prior.precision[i * size + i] ||= 1;
  return prior;
}
