// Demand is seldom a straight line in price: those who still buy at a high price mind it less. With s
// for the price as a share of the usual one, utility gains curvature · bend(s). A log is fitted as a
// straight line, and what it says of the curvature is read from the residuals of that fit.
import { CURVATURE } from "../constants/adaptive.js";
import { dot } from "../likelihood/objective.js";
import { TINY } from "./moments.js";
import { type Panel, weigh } from "./panel.js";

export type CurvatureEvidence = {
  /** The share at which the curve has the slope of the log's straight line. */
  measuredAt: number;
  /** Beyond that, a likelihood of exp(score·c − information·c²/2) for the curvature c. */
  score: number;
  information: number;
};

const within = (value: number, limit: number): number => Math.max(-limit, Math.min(limit, value));

/** (s − 1)²/2, which far from the usual price goes on straight. */
export function bend(share: number): number {
  const slope = within(share - 1, CURVATURE.reach);
  return slope * (share - 1 - slope / 2);
}

/**
 * The straight line that touches the curve at `share`, as what it adds to an item's appeal and to the
 * `sensitivity` that it has at its usual price. The optimiser is exact for straight lines, and each
 * refit moves an item's line toward the price at which it sells.
 */
export function tangent(
  curvature: number,
  sensitivity: number,
  share: number,
): { lift: number; turn: number } {
  const furthest = (CURVATURE.turn * Math.abs(sensitivity)) / (Math.abs(curvature) + TINY);
  const shift = within(share - 1, Math.min(CURVATURE.reach, furthest));
  const turn = -curvature * shift;
  return { lift: turn * (1 + shift / 2), turn };
}

/** Σ a·H·b over the decisions, where H is a decision's Hessian in its rows' utilities. */
function product(
  { starts, weights }: Panel,
  q: Float64Array,
  a: Float64Array,
  b: Float64Array,
): number {
  let total = 0;
  for (let t = 0; t + 1 < starts.length; t++) {
    let [both, meanA, meanB] = [0, 0, 0];
    for (let row = starts[t]; row < starts[t + 1]; row++) {
      both += q[row] * a[row] * b[row];
      meanA += q[row] * a[row];
      meanB += q[row] * b[row];
    }
    total += (weights ? weights[t] : 1) * (both - meanA * meanB);
  }
  return total;
}

/** Takes from each row's value its item's mean, weighted by the rows' `expected` purchases. */
function centerByItem(
  { itemOf, cellOf, itemCount }: Panel,
  expected: Float64Array,
  values: Float64Array,
): Float64Array {
  const [sums, totals] = [0, 1].map(() => new Float64Array(itemCount));
  for (let row = 0; row < values.length; row++) {
    sums[itemOf[cellOf[row]]] += expected[row] * values[row];
    totals[itemOf[cellOf[row]]] += expected[row];
  }
  for (let row = 0; row < values.length; row++) {
    values[row] -= sums[itemOf[cellOf[row]]] / (totals[itemOf[cellOf[row]]] + TINY);
  }
  return values;
}

/** `q` holds the rows' probabilities under the straight line. */
export function curvatureEvidence(panel: Panel, q: Float64Array): CurvatureEvidence {
  const work = weigh(panel, q, false, new Float64Array(q.length));
  const changes = centerByItem(panel, work, panel.prices.slice());
  const bends = centerByItem(panel, work, panel.prices.map(bend));
  const shift = within(
    product(panel, q, changes, bends) / (product(panel, q, changes, changes) + TINY),
    CURVATURE.reach,
  );
  for (let row = 0; row < bends.length; row++) {
    bends[row] = within(bends[row] - shift * changes[row], CURVATURE.leverage);
  }
  const score = -dot(weigh(panel, q, true, work), bends);
  const information = product(panel, q, bends, bends);
  // A sharper bend is something else that came with one price, such as the season of an undated sale.
  const { curvature, errors } = CURVATURE.credible;
  const isCredible = Math.abs(score) <= curvature * information + errors * Math.sqrt(information);
  return {
    measuredAt: 1 + shift,
    ...(isCredible ? { score, information } : { score: 0, information: 0 }),
  };
}
