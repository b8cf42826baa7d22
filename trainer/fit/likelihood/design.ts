import { factorValue } from "../../../shared/model/features/encoder.js";
import type { Coding, Column, Factor, Feature } from "../../../shared/schema/coding.js";
import { pickNumbers } from "../../dataset/columns.js";
import type { FeatureColumn, MarketData } from "../../dataset/market-data.js";
import { distinctRows } from "./distinct-rows.js";

/** A log as the likelihood reads it: coded rows, scaled prices and a weight per decision. */
export type Design = Pick<MarketData, "starts" | "chosen"> & {
  d: number;
  /** By rows, d to a row. Read it through `startOf`. */
  x: Float64Array;
  /** In a catalogue x holds each distinct row once, and this gives every row's place in it. */
  placeOf?: Int32Array;
  prices: Float64Array;
  /** Null when every weight is 1. */
  weights: Float64Array | null;
};

export type Log = { data: MarketData; design: Design };

/** Where a row's d numbers start in x. */
export function startOf({ d, placeOf }: Design, row: number): number {
  return d * (placeOf ? placeOf[row] : row);
}

/** A row's x, as a view. */
export function rowOf(design: Design, row: number): Float64Array {
  const start = startOf(design, row);
  return design.x.subarray(start, start + design.d);
}

/** Rows are shared where each distinct one comes at least this often on average. */
const SHARED_ROWS = 8;
/** Rows coded at a time: x is written column by column, so a block of it should stay in cache. */
const BLOCK_ROWS = 512;

/** A factor's values in the rows from `first` up to `end`. They hold until the next call. */
type FactorReader = (first: number, end: number) => Float64Array;

const ONES = new Float64Array(BLOCK_ROWS).fill(1);

function readerOf(
  column: FeatureColumn | undefined,
  rows: number,
  feature: Feature,
  factor: Factor,
): FactorReader {
  const missing = factorValue(feature, factor, null);
  const block = new Float64Array(Math.min(rows, BLOCK_ROWS)).fill(missing);
  if (!column) return () => block;
  if (column.kind === "category") {
    const { codes, levels } = column;
    const byCode = [missing, ...levels.map((level) => factorValue(feature, factor, level))];
    return (first, end) => {
      for (let i = 0; i < end - first; i++) block[i] = byCode[codes[first + i] + 1];
      return block;
    };
  }
  const { values } = column;
  const asItIs = feature.kind === "number" && factor.level === undefined;
  return (first, end) => {
    for (let i = 0; i < end - first; i++) {
      const value = values[first + i];
      if (Number.isNaN(value)) block[i] = missing;
      else if (asItIs) block[i] = value;
      else block[i] = factorValue(feature, factor, value);
    }
    return block;
  };
}

function writeColumn(
  x: Float64Array,
  d: number,
  [left, right]: Float64Array[],
  { center, scale }: Column,
): void {
  for (let i = 0, at = 0; at < x.length; i++, at += d)
    x[at] = (left[i] * right[i] - center) / scale;
}

function pickRows(column: FeatureColumn, rows: number[]): FeatureColumn {
  return column.kind === "number"
    ? { ...column, values: pickNumbers(column.values, rows) }
    : { ...column, codes: Int32Array.from(rows, (row) => column.codes[row]) };
}

export function buildDesign(data: MarketData, { features, columns, priceScale }: Coding): Design {
  const d = columns.length;
  const used = [...data.features].filter(([name]) => features.some((of) => of.name === name));
  const distinct = distinctRows(
    used.map(([, column]) => (column.kind === "number" ? column.values : column.codes)),
    data.prices.length,
    data.prices.length / SHARED_ROWS,
  );
  const rows = (distinct?.firsts ?? data.prices).length;
  const byName = new Map(
    used.map(([name, column]) => [name, distinct ? pickRows(column, distinct.firsts) : column]),
  );
  const readers = columns.map(({ factors }) =>
    factors.map((factor) => {
      const feature = features.find(({ name }) => name === factor.feature) as Feature;
      return readerOf(byName.get(feature.name), rows, feature, factor);
    }),
  );
  const x = new Float64Array(rows * d);
  for (let first = 0; first < rows; first += BLOCK_ROWS) {
    const end = Math.min(rows, first + BLOCK_ROWS);
    for (let j = 0; j < d; j++) {
      const factors = [0, 1].map((k) => readers[j][k]?.(first, end) ?? ONES);
      writeColumn(x.subarray(first * d + j, end * d), d, factors, columns[j]);
    }
  }
  const prices = new Float64Array(data.prices.length);
  for (let row = 0; row < prices.length; row++) prices[row] = data.prices[row] / priceScale;
  const { starts, chosen } = data;
  return { d, x, placeOf: distinct?.placeOf, prices, starts, chosen, weights: null };
}
