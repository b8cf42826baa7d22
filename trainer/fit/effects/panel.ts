// A log as a linear model with effects. A row's utility is
//
//     x·θ − (x·γ)·p + (its item's effect) + (its period's effect)
//
// and the parameters stand in that order in one vector. In a catalogue most rows repeat another's
// item, features and slot. Those share a cell, so a pass over the log costs little more than its length.
import { blocksOf } from "../../../shared/model/parameters.js";
import { type Design, rowOf } from "../likelihood/design.js";
import { distinctRows } from "../likelihood/distinct-rows.js";
import type { Periods } from "./periods.js";

export type Cells = {
  /** By row. */
  cellOf: Int32Array;
  /** By cell: its item, and its x in `stride` numbers. */
  itemOf: Int32Array;
  x: Float64Array;
  stride: number;
};

export type Panel = Cells &
  Periods &
  Pick<Design, "starts" | "chosen" | "prices" | "weights"> & {
    /** How many of a cell's columns are used. */
    d: number;
    /** 0 for a model with no item effects. */
    itemCount: number;
    salePattern: Float64Array;
  };

export type Parameters = Record<"nu" | "items" | "periods", Float64Array>;

export function parameterCount({ d, itemCount, ages }: Panel): number {
  return 2 * d + itemCount + ages.length;
}

/** The blocks of a vector of parameters, as views of it. */
export function split({ d, itemCount }: Panel, all: Float64Array): Parameters {
  return {
    nu: all.subarray(0, 2 * d),
    items: all.subarray(2 * d, 2 * d + itemCount),
    periods: all.subarray(2 * d + itemCount),
  };
}

/** `extra` gives a row's `extraCount` columns that follow the design's, by its item and slot. */
export function cellsOf(
  design: Design,
  { items, slots }: { items: Int32Array; slots: Uint8Array | null },
  { extraCount, extra }: { extraCount: number; extra: (row: number) => number[] },
): Cells {
  const { d, x, placeOf } = design;
  const keys = placeOf && [placeOf, items, ...(slots ? [Int32Array.from(slots)] : [])];
  const distinct = keys && distinctRows(keys, items.length, items.length);
  const cellOf = distinct?.placeOf ?? items.map((_, row) => row);
  const firsts = distinct ? Int32Array.from(distinct.firsts) : cellOf;
  const itemOf = firsts.map((row) => items[row]);
  if (!distinct && extraCount === 0) return { cellOf, itemOf, x, stride: d };
  const stride = d + extraCount;
  const cells = new Float64Array(firsts.length * stride);
  firsts.forEach((row, cell) => {
    cells.set(rowOf(design, row), cell * stride);
    cells.set(extra(row), cell * stride + d);
  });
  return { cellOf, itemOf, x: cells, stride };
}

/** Writes every row's utility under these parameters. */
export function predict(panel: Panel, all: Float64Array, utilities: Float64Array): Float64Array {
  const { d, x, stride, itemOf, cellOf, starts, prices, periodOf } = panel;
  const { nu, items, periods } = split(panel, all);
  const { theta, gamma } = blocksOf(nu);
  const lines = new Float64Array(2 * itemOf.length);
  for (let cell = 0; cell < itemOf.length; cell++) {
    let appeal = items.length > 0 ? items[itemOf[cell]] : 0;
    let sensitivity = 0;
    for (let j = 0, at = cell * stride; j < d; j++, at++) {
      appeal += x[at] * theta[j];
      sensitivity += x[at] * gamma[j];
    }
    lines[2 * cell] = appeal;
    lines[2 * cell + 1] = sensitivity;
  }
  for (let t = 0, row = 0; t + 1 < starts.length; t++) {
    const shock = periods.length > 0 ? periods[periodOf[t]] : 0;
    for (const end = starts[t + 1]; row < end; row++) {
      const at = 2 * cellOf[row];
      utilities[row] = lines[at] - lines[at + 1] * prices[row] + shock;
    }
  }
  return utilities;
}

/** The transpose of `predict`: for each parameter, the sum over rows of its column times `values`. */
export function gather(panel: Panel, values: Float64Array): Float64Array {
  const { d, x, stride, itemOf, cellOf, starts, prices, periodOf } = panel;
  const all = new Float64Array(parameterCount(panel));
  const { nu, items, periods } = split(panel, all);
  const { theta, gamma } = blocksOf(nu);
  const sums = new Float64Array(2 * itemOf.length);
  for (let t = 0, row = 0; t + 1 < starts.length; t++) {
    let total = 0;
    for (const end = starts[t + 1]; row < end; row++) {
      const at = 2 * cellOf[row];
      const value = values[row];
      sums[at] += value;
      sums[at + 1] -= value * prices[row];
      total += value;
    }
    if (periods.length > 0) periods[periodOf[t]] += total;
  }
  for (let cell = 0; cell < itemOf.length; cell++) {
    const plain = sums[2 * cell];
    const priced = sums[2 * cell + 1];
    if (items.length > 0) items[itemOf[cell]] += plain;
    for (let j = 0, at = cell * stride; j < d; j++, at++) {
      theta[j] += plain * x[at];
      gamma[j] += priced * x[at];
    }
  }
  return all;
}

/** Writes every row's probability, by (2), and returns the negative log-likelihood. */
export function choose(
  { starts, chosen, weights }: Panel,
  utilities: Float64Array,
  q: Float64Array,
): number {
  let loss = 0;
  for (let t = 0; t < chosen.length; t++) {
    const first = starts[t];
    const end = starts[t + 1];
    let shift = 0;
    for (let row = first; row < end; row++) if (utilities[row] > shift) shift = utilities[row];
    let total = shift === 0 ? 1 : Math.exp(-shift);
    for (let row = first; row < end; row++) {
      q[row] = Math.exp(utilities[row] - shift);
      total += q[row];
    }
    for (let row = first; row < end; row++) q[row] /= total;
    const bought = chosen[t] < 0 ? 0 : utilities[first + chosen[t]];
    loss += (weights ? weights[t] : 1) * (shift + Math.log(total) - bought);
  }
  return loss;
}

/** Writes each row's weight times its probability, less 1 where it was bought if `lessBought`. */
export function weigh(
  { starts, chosen, weights }: Panel,
  q: Float64Array,
  lessBought: boolean,
  values: Float64Array,
): Float64Array {
  for (let t = 0; t < chosen.length; t++) {
    const weight = weights ? weights[t] : 1;
    for (let row = starts[t]; row < starts[t + 1]; row++) values[row] = weight * q[row];
    if (lessBought && chosen[t] >= 0) values[starts[t] + chosen[t]] -= weight;
  }
  return values;
}

/** The likelihood's Hessian times a vector. `work` has room for a number for each row. */
export function curve(
  panel: Panel,
  q: Float64Array,
  vector: Float64Array,
  work: Float64Array,
): Float64Array {
  const { starts, weights } = panel;
  predict(panel, vector, work);
  for (let t = 0; t + 1 < starts.length; t++) {
    const first = starts[t];
    const end = starts[t + 1];
    const weight = weights ? weights[t] : 1;
    let mean = 0;
    for (let row = first; row < end; row++) mean += q[row] * work[row];
    for (let row = first; row < end; row++) work[row] = weight * q[row] * (work[row] - mean);
  }
  return gather(panel, work);
}
