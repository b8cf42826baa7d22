import { Gram } from "./gram.js";
import type { Panel } from "./panel.js";

/** Sums over rows, each weighted by its expected purchases. x̃ is (x, −p·x). */
export type Moments = {
  /** Σ x̃·x̃ᵀ: the Hessian in ν, if the rows of a decision did not compete. */
  gram: Float64Array;
  /** By item: Σ 1, and Σ x̃ in 2d numbers. */
  expected: Float64Array;
  sums: Float64Array;
};

/** Keeps a division finite for an item or a period whose weights have all decayed. */
export const TINY = 1e-12;

/** `expected` holds each row's weight times its probability. */
export function momentsOf(panel: Panel, expected: Float64Array): Moments {
  const { d, x, stride, itemOf, cellOf, prices, itemCount } = panel;
  const byCell = new Float64Array(3 * itemOf.length);
  for (let row = 0; row < prices.length; row++) {
    const at = 3 * cellOf[row];
    const priced = expected[row] * prices[row];
    byCell[at] += expected[row];
    byCell[at + 1] += priced;
    byCell[at + 2] += priced * prices[row];
  }
  const gram = new Gram(d);
  const byItem = new Float64Array(itemCount).fill(TINY);
  const sums = new Float64Array(itemCount * 2 * d);
  for (let cell = 0; cell < itemOf.length; cell++) {
    const plain = byCell[3 * cell];
    const priced = byCell[3 * cell + 1];
    gram.add(x, cell * stride, plain, priced, byCell[3 * cell + 2]);
    if (itemCount === 0) continue;
    byItem[itemOf[cell]] += plain;
    for (let j = 0, to = itemOf[cell] * 2 * d; j < d; j++, to++) {
      sums[to] += plain * x[cell * stride + j];
      sums[to + d] -= priced * x[cell * stride + j];
    }
  }
  return { gram: gram.matrix(), expected: byItem, sums };
}

/** By period, the information on its effect: Σ weight·Q·(1 − Q), where Q is the chance of a purchase. */
export function periodInformation(
  { starts, weights, periodOf, ages }: Panel,
  q: Float64Array,
): Float64Array {
  const information = new Float64Array(ages.length).fill(TINY);
  for (let t = 0; t < periodOf.length; t++) {
    let buys = 0;
    for (let row = starts[t]; row < starts[t + 1]; row++) buys += q[row];
    information[periodOf[t]] += (weights ? weights[t] : 1) * buys * Math.max(0, 1 - buys);
  }
  return information;
}
