import { quote } from "../../shared/text.js";
import { pickLabels } from "../dataset/labels.js";
import type { FeatureColumn, MarketData } from "../dataset/market-data.js";
import { timeOrder } from "../dataset/order.js";
import { pickColumn, pickNumbers } from "../dataset/select.js";
import { type Groups, groupRows } from "./group-rows.js";
import type { LogRows } from "./log-rows.js";
import type { ReadOptions } from "./options.js";
import { createVisitReader, type ReadVisit } from "./visits.js";

function hasValues(column: FeatureColumn): boolean {
  return column.kind === "number"
    ? column.values.some((value) => !Number.isNaN(value))
    : column.levels.length > 0;
}

/** The given rows' columns. Most logs have a market's rows in a run, which needs no copy. */
function columnsAt(
  log: LogRows,
  rows: Int32Array,
): Pick<MarketData, "items" | "prices" | "features"> {
  let isRun = true;
  for (let i = 1; i < rows.length && isRun; i++) isRun = rows[i] === rows[0] + i;
  const pick = (values: Float64Array): Float64Array =>
    isRun ? values.subarray(rows[0], rows[0] + rows.length) : pickNumbers(values, rows);
  const features = new Map<string, FeatureColumn>();
  for (const [name, all] of log.features) {
    const column =
      all.kind === "number" ? { ...all, values: pick(all.values) } : pickColumn(all, rows);
    if (hasValues(column)) features.set(name, column);
  }
  return { items: pickLabels(log.items, rows), prices: pick(log.prices), features };
}

/** A decision's rows are `size` entries of its market's `order`, from `first`. */
type Decision = {
  id: string;
  first: number;
  size: number;
  chosen: number;
  time: number;
  visitor: number;
};

function decisionsOf(log: LogRows, { order, starts }: Groups, read: ReadVisit): Decision[] {
  const decisions: Decision[] = [];
  for (let g = 0; g + 1 < starts.length; g++) {
    const first = starts[g];
    const visit = read(order, first, starts[g + 1]);
    if (!visit) continue;
    const { size, bought, time, visitor } = visit;
    const name = log.decisions.levels[log.decisions.codes[order[first]]];
    for (let k = 0; k === 0 || k < bought.length; k++) {
      const id = k === 0 ? name : `${name} (purchase ${k + 1})`;
      decisions.push({
        id,
        first,
        size,
        chosen: k < bought.length ? bought[k] : -1,
        time,
        visitor,
      });
    }
  }
  const sorted = timeOrder(
    decisions.map(({ time }) => time),
    decisions.map(({ id }) => id),
  );
  return sorted?.map((t) => decisions[t]) ?? decisions;
}

function marketOf(
  log: LogRows,
  market: string,
  order: Int32Array,
  decisions: Decision[],
): MarketData {
  const starts = new Int32Array(decisions.length + 1);
  for (let t = 0; t < decisions.length; t++) starts[t + 1] = starts[t] + decisions[t].size;
  const rows = new Int32Array(starts[decisions.length]);
  for (let t = 0; t < decisions.length; t++) {
    for (let i = 0; i < decisions[t].size; i++) rows[starts[t] + i] = order[decisions[t].first + i];
  }
  const codes = new Int32Array(decisions.map(({ visitor }) => visitor));
  return {
    market,
    ids: decisions.map(({ id }) => id),
    starts,
    chosen: new Int32Array(decisions.map(({ chosen }) => chosen)),
    times: new Float64Array(decisions.map(({ time }) => time)),
    visitors: pickLabels(
      { codes, levels: log.visitors.levels },
      decisions.map((_, t) => t),
    ),
    ...columnsAt(log, rows),
  };
}

/** Gathers rows into decisions, and decisions into markets. */
export function marketsOfRows(log: LogRows, options: ReadOptions): MarketData[] {
  const reader = createVisitReader(log, options);
  const markets = groupRows(log.markets, log.decisions).map((groups, code) =>
    marketOf(log, log.markets.levels[code], groups.order, decisionsOf(log, groups, reader.read)),
  );
  reader.warn();
  for (const [name, column] of log.features) {
    if (hasValues(column)) continue;
    options.onWarning?.(`Column ${quote(name)} has no values, so it is not used.`);
  }
  return markets.filter(({ ids }) => ids.length > 0);
}
