import { factorValue } from "../../../shared/model/features/encoder.js";
import type { Coding, Column, Factor, Feature } from "../../../shared/schema/coding.js";
import type { MarketData } from "../../dataset/market-data.js";

/** A log as the likelihood reads it: coded rows, scaled prices and a weight per decision. */
export type Design = Pick<MarketData, "starts" | "chosen"> & {
  d: number;
  /** By rows, d to a row. */
  x: Float64Array;
  prices: Float64Array;
  /** Null when every weight is 1. */
  weights: Float64Array | null;
  /** By row, the utility of a served model's effects. Only `forEachDecision` reads it. */
  offsets?: Float64Array;
};

export type Log = { data: MarketData; design: Design };

/** Rows coded at a time: x is written column by column, so a block of it should stay in cache. */
const BLOCK_ROWS = 512;

/** A factor's values in the rows from `first` up to `end`. They hold until the next call. */
type FactorReader = (first: number, end: number) => Float64Array;

const ONES = new Float64Array(BLOCK_ROWS).fill(1);

function readerOf(data: MarketData, feature: Feature, factor: Factor): FactorReader {
  const column = data.features.get(feature.name);
  const missing = factorValue(feature, factor, null);
  const block = new Float64Array(Math.min(data.prices.length, BLOCK_ROWS)).fill(missing);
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

export function buildDesign(data: MarketData, { features, columns, priceScale }: Coding): Design {
  const d = columns.length;
  const rows = data.prices.length;
  const readers = columns.map(({ factors }) =>
    factors.map((factor) =>
      readerOf(data, features.find(({ name }) => name === factor.feature) as Feature, factor),
    ),
  );
  const x = new Float64Array(rows * d);
  for (let first = 0; first < rows; first += BLOCK_ROWS) {
    const end = Math.min(rows, first + BLOCK_ROWS);
    for (let j = 0; j < d; j++) {
      const factors = [0, 1].map((k) => readers[j][k]?.(first, end) ?? ONES);
      writeColumn(x.subarray(first * d + j, end * d), d, factors, columns[j]);
    }
  }
  const prices = new Float64Array(rows);
  for (let row = 0; row < rows; row++) prices[row] = data.prices[row] / priceScale;
  return { d, x, prices, starts: data.starts, chosen: data.chosen, weights: null };
}
