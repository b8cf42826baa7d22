import { LIMITS } from "../../../shared/schema/limits.js";
import { counted, quote, quoteAll } from "../../../shared/text.js";
import { pickLabels } from "../../dataset/labels.js";
import type { FeatureColumn, Labels, MarketData } from "../../dataset/market-data.js";
import { selectDecisions } from "../../dataset/select.js";

/*
 * `tjap fit` stops at bad data and asks for it to be mended. An event cannot be mended, so the job
 * sets aside what would block or wreck every later fit, and says so.
 */
type Warn = (message: string) => void;

const SAMPLE = 10_000;
const WILD_PRICE = 100;
const WILD_NUMBER = 1000;
const STRAY_ROWS = 3;
const MOST_STRAYS = 20;
const RARE_ROWS = 50;
const RARE_SHARE = 0.05;
/** Leaves room for interactions and for the levels that only other markets have. */
const COLUMN_BUDGET = (2 / 3) * LIMITS.columns;

/** The 2nd and 98th percentiles, from an even sample. */
function usualRange(values: Float64Array): [number, number] {
  const step = Math.ceil(values.length / SAMPLE);
  const sample: number[] = [];
  for (let i = 0; i < values.length; i += step) {
    if (!Number.isNaN(values[i])) sample.push(values[i]);
  }
  const sorted = Float64Array.from(sample).sort();
  const margin = Math.ceil(0.02 * (sorted.length - 1));
  return [sorted[margin], sorted[sorted.length - 1 - margin]];
}

function withoutWildPrices(data: MarketData, warn: Warn): MarketData {
  const { prices, starts } = data;
  const limit = WILD_PRICE * usualRange(prices)[1];
  const isWild = (price: number): boolean => limit > 0 && price > limit;
  if (!prices.some(isWild)) return data;
  const kept = [...data.ids.keys()].filter(
    (t) => !prices.subarray(starts[t], starts[t + 1]).some(isWild),
  );
  const dropped = counted(data.ids.length - kept.length, "decision");
  warn(`Left out ${dropped} with a price over ${WILD_PRICE} times the usual highest.`);
  return selectDecisions(data, kept);
}

function withoutWildNumbers(name: string, values: Float64Array, warn: Warn): FeatureColumn {
  const [low, high] = usualRange(values);
  const reach = WILD_NUMBER * (high - low);
  const isWild = (value: number): boolean => value < low - reach || value > high + reach;
  const wild = reach > 0 ? values.find(isWild) : undefined;
  if (wild === undefined) return { kind: "number", values };
  warn(
    `Feature ${quote(name)} has values far from its others, such as ${wild}. They count as missing.`,
  );
  return { kind: "number", values: values.map((value) => (isWild(value) ? Number.NaN : value)) };
}

/** An id-like feature has nothing left after this, and a real one has lost only its strays. */
function withoutStrayLevels(name: string, column: Labels, warn: Warn): FeatureColumn {
  const counts = new Int32Array(column.levels.length);
  for (const code of column.codes) if (code >= 0) counts[code]++;
  const strays = counts.filter((count) => count < STRAY_ROWS).length;
  if (strays <= MOST_STRAYS) return { kind: "category", ...column };
  warn(
    `Feature ${quote(name)} has ${counted(strays, "value")} seen only once or twice, as an id has. They count as missing.`,
  );
  const codes = column.codes.map((code) => (counts[code] < STRAY_ROWS ? -1 : code));
  const rows = Int32Array.from(codes.keys());
  return { kind: "category", ...pickLabels({ codes, levels: column.levels }, rows) };
}

/** How many rows have a value, and how many of the model's columns the feature may take. */
function sizeOf(column: FeatureColumn): { rows: number; columns: number } {
  let rows = 0;
  if (column.kind === "category") {
    for (const code of column.codes) if (code >= 0) rows++;
    return { rows, columns: column.levels.length };
  }
  for (const value of column.values) if (!Number.isNaN(value)) rows++;
  return { rows, columns: rows < column.values.length ? 2 : 1 };
}

/** Features in `trusted` were named in the settings, and are never left out. */
export function screen(given: MarketData, trusted: string[], warn: Warn): MarketData {
  const data = withoutWildPrices(given, warn);
  const candidates = [...data.features].map(([name, found]) => {
    const isTrusted = trusted.includes(name);
    let column = found;
    if (found.kind === "number") column = withoutWildNumbers(name, found.values, warn);
    else if (!isTrusted) column = withoutStrayLevels(name, found, warn);
    return { name, column, isTrusted, ...sizeOf(column) };
  });
  const features: MarketData["features"] = new Map();
  const [rare, wide]: string[][] = [[], []];
  let room = COLUMN_BUDGET;
  candidates.sort((a, b) => b.rows - a.rows || a.columns - b.columns);
  for (const { name, column, isTrusted, rows, columns } of candidates) {
    if (!isTrusted && rows < Math.min(RARE_ROWS, RARE_SHARE * data.prices.length)) rare.push(name);
    else if (!isTrusted && columns > room) wide.push(name);
    else {
      features.set(name, column);
      room -= columns;
    }
  }
  if (rare.length > 0) warn(`Left out, because almost no item has them: ${quoteAll(rare)}.`);
  if (wide.length > 0) warn(`Left out, because the model would be too large: ${quoteAll(wide)}.`);
  return { ...data, features };
}
