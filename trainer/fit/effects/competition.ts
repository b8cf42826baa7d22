// The parts of a panel's Hessian that come from whole decisions, for x̃ = (x, −p·x) measured from
// its item's mean. `means` holds those means, and is empty where there are no item effects.
import { addOuter } from "./gram.js";
import type { Panel } from "./panel.js";

/** A sample of decisions holds about this many, and at least `PER_PURCHASE` for each purchase. */
const SAMPLE = 2000;
/** Above 1, a sampled decision can never take more from the Hessian than its own rows put in. */
const PER_PURCHASE = 2;
/** Steps of the golden ratio spread evenly, and cannot fall in step with a log's own rhythm. */
const GOLDEN = 0.618_033_988_75;

/** Adds a cell's x̃ to `total`, given the sums of its rows' weights times 1 and times p. */
function addCell(
  { d, x, stride, itemOf }: Panel,
  means: Float64Array,
  cell: number,
  plain: number,
  priced: number,
  total: Float64Array,
): void {
  for (let j = 0, at = cell * stride; j < d; j++, at++) {
    total[j] += plain * x[at];
    total[d + j] -= priced * x[at];
  }
  if (means.length === 0) return;
  for (let j = 0, at = itemOf[cell] * 2 * d; j < 2 * d; j++, at++) total[j] -= plain * means[at];
}

/** By decision, the chance of a purchase. */
export function purchaseChances({ starts }: Pick<Panel, "starts">, q: Float64Array): Float64Array {
  const chances = new Float64Array(starts.length - 1);
  for (let t = 0; t < chances.length; t++) {
    for (let row = starts[t]; row < starts[t + 1]; row++) chances[t] += q[row];
  }
  return chances;
}

/**
 * Takes from the lower triangle of `hessian` what the competition among a decision's rows takes.
 * Where few buy that is a small correction and most of the work, so a long log is sampled.
 */
export function allowForCompetition(
  panel: Panel,
  q: Float64Array,
  means: Float64Array,
  hessian: Float64Array,
): void {
  const { d, cellOf, starts, prices, weights } = panel;
  const buys = purchaseChances(panel, q);
  const rate = Math.max(PER_PURCHASE, SAMPLE / buys.reduce((sum, chance) => sum + chance, 0));
  const mean = new Float64Array(2 * d);
  for (let t = 0; t < buys.length; t++) {
    const weight = weights ? weights[t] : 1;
    const chance = buys.length > SAMPLE ? Math.min(1, rate * buys[t] * Math.max(1, weight)) : 1;
    if (!(((t + 1) * GOLDEN) % 1 < chance)) continue;
    mean.fill(0);
    for (let row = starts[t]; row < starts[t + 1]; row++) {
      addCell(panel, means, cellOf[row], q[row], q[row] * prices[row], mean);
    }
    addOuter(hessian, 2 * d, mean, 0, -weight / chance);
  }
}

/** By period, the Hessian's entries between its effect and ν. */
export function periodCross(panel: Panel, q: Float64Array, means: Float64Array): Float64Array[] {
  const { d, itemOf, cellOf, starts, prices, weights, periodOf, ages } = panel;
  const cross = Array.from(ages, () => new Float64Array(2 * d));
  const buys = purchaseChances(panel, q);
  const sums = new Float64Array(2 * itemOf.length);
  for (let t = 0, first = 0; t < periodOf.length; t++) {
    const weight = (weights ? weights[t] : 1) * (1 - buys[t]);
    for (let row = starts[t]; row < starts[t + 1]; row++) {
      sums[2 * cellOf[row]] += weight * q[row];
      sums[2 * cellOf[row] + 1] += weight * q[row] * prices[row];
    }
    if (t + 1 < periodOf.length && periodOf[t + 1] === periodOf[t]) continue;
    // The period's rows are added cell by cell, since a catalogue has far fewer cells than rows.
    for (; first < starts[t + 1]; first++) {
      const at = 2 * cellOf[first];
      if (sums[at] === 0) continue;
      addCell(panel, means, cellOf[first], sums[at], sums[at + 1], cross[periodOf[t]]);
      sums[at] = 0;
      sums[at + 1] = 0;
    }
  }
  return cross;
}
