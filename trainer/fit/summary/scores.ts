import type { Design } from "../likelihood/design.js";
import { forEachDecision } from "../likelihood/likelihood.js";

/** Calls `visit` with each decision's score for θ: Σ (bought − probability)·x. It is reused. */
export function forEachScore(
  design: Design,
  nu: Float64Array,
  visit: (decision: number, score: Float64Array) => void,
): void {
  const { d, x, starts, chosen } = design;
  const score = new Float64Array(d);
  forEachDecision(design, nu, (t, q) => {
    score.fill(0);
    for (let i = 0, row = starts[t]; row < starts[t + 1]; i++, row++) {
      const residual = Number(i === chosen[t]) - q[i];
      for (let j = 0; j < d; j++) score[j] += residual * x[row * d + j];
    }
    visit(t, score);
  });
}
