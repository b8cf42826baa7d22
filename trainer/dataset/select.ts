import { pickLabels } from "./labels.js";
import type { FeatureColumn, MarketData } from "./market-data.js";
import { timeOrder } from "./order.js";

export function pickNumbers(values: Float64Array, rows: ArrayLike<number>): Float64Array {
  const picked = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) picked[i] = values[rows[i]];
  return picked;
}

export function pickColumn(column: FeatureColumn, rows: ArrayLike<number>): FeatureColumn {
  return column.kind === "number"
    ? { kind: "number", values: pickNumbers(column.values, rows) }
    : { kind: "category", ...pickLabels(column, rows) };
}

/** A copy of the given decisions, in the order given. Levels that they do not use are left out. */
export function selectDecisions(data: MarketData, indices: ArrayLike<number>): MarketData {
  const starts = new Int32Array(indices.length + 1);
  for (let i = 0; i < indices.length; i++) {
    starts[i + 1] = starts[i] + data.starts[indices[i] + 1] - data.starts[indices[i]];
  }
  const rows = new Int32Array(starts[indices.length]);
  for (let i = 0; i < indices.length; i++) {
    const shift = data.starts[indices[i]] - starts[i];
    for (let row = starts[i]; row < starts[i + 1]; row++) rows[row] = row + shift;
  }
  return {
    market: data.market,
    ids: Array.from(indices, (t) => data.ids[t]),
    starts,
    chosen: Int32Array.from(indices, (t) => data.chosen[t]),
    times: pickNumbers(data.times, indices),
    visitors: pickLabels(data.visitors, indices),
    items: pickLabels(data.items, rows),
    prices: pickNumbers(data.prices, rows),
    features: new Map([...data.features].map(([name, column]) => [name, pickColumn(column, rows)])),
  };
}

export function inTimeOrder(data: MarketData): MarketData {
  const order = timeOrder(data.times, data.ids);
  return order ? selectDecisions(data, order) : data;
}

/** The decisions from `from` up to, and without, `to`. */
export function sliceDecisions(data: MarketData, from: number, to: number): MarketData {
  const indices = Array.from({ length: to - from }, (_, i) => from + i);
  return selectDecisions(data, indices);
}
