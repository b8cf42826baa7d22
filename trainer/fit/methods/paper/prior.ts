import { columnCount, parameterAt } from "../../../../shared/model/parameters.js";
import { type Objective, quadraticObjective } from "../../likelihood/objective.js";
import type { Constants } from "./tuning.js";

/**
 * Features are centred, so the two intercepts carry the whole level of utility and of price
 * sensitivity. A full ridge would pull sensitivity toward 0, and so prices toward their ceiling.
 */
const INTERCEPT_SHARE = 0.01;

/** The ridge λ0·I, by rows. It keeps an early fit finite and W invertible. */
export function ridgeMatrix(size: number, { ridge }: Constants): Float64Array {
  const matrix = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    matrix[i * size + i] =
      parameterAt(i, columnCount(size)).column === 0 ? INTERCEPT_SHARE * ridge : ridge;
  }
  return matrix;
}

export function ridgePenalty(size: number, constants: Constants): Objective {
  return quadraticObjective({
    precision: ridgeMatrix(size, constants),
    shift: new Float64Array(size),
  });
}
