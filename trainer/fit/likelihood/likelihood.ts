import { choiceLoss, toProbabilities } from "../../../shared/model/mnl.js";
import { blocksOf } from "../../../shared/model/parameters.js";
import { type Design, startOf } from "./design.js";
import { expandLikelihood } from "./kernel.js";
import { type Objective, ridge, sumOf } from "./objective.js";

const SKETCH_STRIDE = 16;
/** A sketch with fewer decisions than this to a parameter is no better a start than 0. */
const SKETCH_DECISIONS = 20;

/**
 * Calls `visit` for each decision with its items' probabilities at ν, from (1) and (2), and its
 * negative log-likelihood. `probabilities` is reused, and may be longer than the offer.
 */
export function forEachDecision(
  design: Design,
  nu: Float64Array,
  visit: (decision: number, probabilities: Float64Array, loss: number) => void,
): void {
  const { d, x, prices, starts, chosen } = design;
  const { theta, gamma } = blocksOf(nu);
  let values = new Float64Array(16);
  for (let t = 0; t < chosen.length; t++) {
    const count = starts[t + 1] - starts[t];
    if (count > values.length) values = new Float64Array(count);
    for (let i = 0, row = starts[t]; i < count; i++, row++) {
      let utility = 0;
      for (let j = 0, at = startOf(design, row); j < d; j++, at++) {
        utility += x[at] * (theta[j] - prices[row] * gamma[j]);
      }
      values[i] = utility;
    }
    const bought = chosen[t] < 0 ? null : values[chosen[t]];
    visit(t, values, choiceLoss(toProbabilities(values, 1, 0, count), 1, bought));
  }
}

/** The probability of every row at ν. */
export function probabilitiesOf(design: Design, nu: Float64Array): Float64Array {
  const { starts, prices } = design;
  const all = new Float64Array(prices.length);
  forEachDecision(design, nu, (t, q) => {
    for (let row = starts[t]; row < starts[t + 1]; row++) all[row] = q[row - starts[t]];
  });
  return all;
}

/** Gives a decision's score for θ, Σ (bought − probability)·x, in an array that it reuses. */
export type Scores = (decision: number) => Float64Array;

export function scoresOf(design: Design, probabilities: Float64Array): Scores {
  const { d, x, starts, chosen } = design;
  const score = new Float64Array(d);
  return (t) => {
    score.fill(0);
    for (let row = starts[t]; row < starts[t + 1]; row++) {
      const residual = Number(row - starts[t] === chosen[t]) - probabilities[row];
      for (let j = 0, at = startOf(design, row); j < d; j++) score[j] += residual * x[at++];
    }
    return score;
  };
}

/** The negative log-likelihood of a log, summed over its decisions with their weights. */
export function likelihoodOf(design: Design): Objective {
  const size = 2 * design.d;
  const every = (stride: number): Objective => ({
    size,
    expand: (nu) => expandLikelihood(design, nu, stride),
  });
  if (design.chosen.length < SKETCH_STRIDE * SKETCH_DECISIONS * size) return every(1);
  // The ridge holds the coefficient of a rare level, which a sample may show as never bought.
  const sketch = sumOf(size, [every(SKETCH_STRIDE), ridge(size, () => 1)], [SKETCH_STRIDE]);
  return { ...every(1), sketch };
}

/** The decisions from `from` up to, and without, `to`. They share their numbers with `design`. */
export function sliceDesign(design: Design, from: number, to: number): Design {
  const { d, x, placeOf, prices, starts, chosen, weights } = design;
  const [first, end] = [starts[from], starts[to]];
  return {
    d,
    x: placeOf ? x : x.subarray(first * d, end * d),
    placeOf: placeOf?.subarray(first, end),
    prices: prices.subarray(first, end),
    starts: starts.subarray(from, to + 1).map((row) => row - first),
    chosen: chosen.subarray(from, to),
    weights: weights?.subarray(from, to) ?? null,
  };
}
