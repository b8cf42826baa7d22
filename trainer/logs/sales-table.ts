// A sales table has one row for each item and period, with its price, `visits` and `purchases`.
import { InputError } from "../../shared/errors.js";
import { counted, quote, quoteAll, whole } from "../../shared/text.js";
import { missingLabels, pickLabels, pickNumbers } from "../dataset/columns.js";
import type { Labels } from "../dataset/market-data.js";
import type { ReadDecisions } from "../dataset/select.js";
import type { LogRows } from "./log-rows.js";
import type { ReadOptions } from "./options.js";

/** Reports put these beside purchases. Each is known only once the period is over. */
const RESULT_NAME =
  /(^|[^a-z])(revenue|turnover|gmv|profit|sales|sold|units|qty|conversions?|cvr|orders|transactions|carts?|checkouts?|refunds|returns)($|[^a-z])/i;
const RESULT_CORRELATION = 0.9;
/** Fewer values than this make a flag or a grade, such as a promotion, which may explain much. */
const RESULT_VALUES = 10;

/** The correlation of two columns' changes within each item. */
function correlationWithin({ codes, levels }: Labels, x: Float64Array, y: Float64Array): number {
  const [n, sumX, sumY] = [0, 1, 2].map(() => new Float64Array(levels.length));
  const rows = [...codes.keys()].filter((row) => Number.isFinite(x[row] + y[row]));
  for (const row of rows) {
    n[codes[row]]++;
    sumX[codes[row]] += x[row];
    sumY[codes[row]] += y[row];
  }
  let [xx, xy, yy, size] = [0, 0, 0, 0];
  for (const row of rows) {
    const item = codes[row];
    const [dx, dy] = [x[row] - sumX[item] / n[item], y[row] - sumY[item] / n[item]];
    xx += dx * dx;
    xy += dx * dy;
    yy += dy * dy;
    size += x[row] ** 2;
  }
  const freedom = rows.length - n.filter(Boolean).length;
  return freedom >= RESULT_VALUES && xx > 1e-20 * size ? xy / Math.sqrt(xx * yy) : 0;
}

/** The columns that restate the purchases, such as revenue. A model would need no price beside them. */
function resultColumns(log: LogRows, visits: Float64Array): string[] {
  const { items, prices, purchases } = log;
  const results = [
    purchases,
    purchases.map((count, row) => count * prices[row]),
    purchases.map((count, row) => count / visits[row]),
  ];
  return [...log.features].flatMap(([name, column]) => {
    if (column.kind !== "number") return [];
    const follows = (result: Float64Array): number =>
      correlationWithin(items, column.values, result);
    const closest = Math.max(...results.map((result) => follows(result) || 0));
    if (closest === 0) return [];
    const isMeasure = new Set(column.values).size >= RESULT_VALUES;
    return RESULT_NAME.test(name) || (isMeasure && closest > RESULT_CORRELATION) ? [name] : [];
  });
}

/**
 * The rows that count. Rows that say the same of an item and period are added up within a file,
 * where they may be split by something that is not read, and count once across files, which overlap.
 */
function distinctRows(log: LogRows, visits: Float64Array, { onWarning }: ReadOptions): number[] {
  const { markets, items, prices, purchases, times, fileOf, placeOf } = log;
  const features = [...log.features.values()].map((column) =>
    column.kind === "number" ? column.values : column.codes,
  );
  const columns = [markets.codes, items.codes, prices, times ?? [], ...features];
  const earlier = new Map<string, number[]>();
  const [kept, copies, parts]: number[][] = [[], [], []];
  for (let row = 0; row < visits.length; row++) {
    if (purchases[row] > visits[row]) {
      throw new InputError(
        "invalid_cell",
        `${placeOf(row)}: there are more purchases (${whole(purchases[row])}) than visits (${whole(visits[row])}). Count the visits that saw the item, and its orders rather than its units.`,
      );
    }
    if (visits[row] === 0) continue;
    const key =
      !times || Number.isNaN(times[row])
        ? String(row)
        : columns.map((values) => values[row]).join();
    const twins = earlier.get(key) ?? [];
    if (twins.length > 0 && fileOf(twins[0]) !== fileOf(row)) {
      if (
        twins.some((twin) => visits[twin] === visits[row] && purchases[twin] === purchases[row])
      ) {
        copies.push(row);
        continue;
      }
      throw new InputError(
        "repeated_period",
        `${placeOf(row)}: item ${quote(items.levels[items.codes[row]])} has other counts for this period at ${placeOf(twins[0])}. Keep the row that covers the whole period.`,
      );
    }
    if (twins.length > 0) parts.push(row);
    else earlier.set(key, twins);
    twins.push(row);
    kept.push(row);
  }
  const tell = (rows: number[], problem: string): void => {
    if (rows.length > 0)
      onWarning?.(`${counted(rows.length, "row")} ${problem} The first is at ${placeOf(rows[0])}.`);
  };
  tell(copies, "left out, as copies of rows in another file.");
  tell(
    parts,
    "with the item, period and price of another, and added to it. Remove any that are copies.",
  );
  return kept;
}

/** Each row as two decisions that stand for many: the visits that bought, and those that did not. */
export function decisionsOfSales(log: LogRows, options: ReadOptions): ReadDecisions {
  const { items, purchases, times, placeOf } = log;
  const visits = log.visits as Float64Array;
  const results = resultColumns(log, visits).filter((name) => !options.features?.includes(name));
  if (results.length > 0) {
    options.onWarning?.(
      `Left out ${quoteAll(results)}, which would give the purchases away. If one is known before the period begins, name it in --features.`,
    );
  }
  const ids: string[] = [];
  const [rows, chosen, counts]: number[][] = [[], [], []];
  for (const row of distinctRows(log, visits, options)) {
    for (const count of [purchases[row], purchases[row] - visits[row]]) {
      if (count === 0) continue;
      ids.push(`sales row ${row + 1}, ${count > 0 ? "bought" : "passed"}`);
      rows.push(row);
      chosen.push(count > 0 ? 0 : -1);
      counts.push(Math.abs(count));
    }
  }
  return {
    markets: pickLabels(log.markets, rows),
    ids,
    starts: Int32Array.from({ length: rows.length + 1 }, (_, t) => t),
    chosen: Int32Array.from(chosen),
    counts: Float64Array.from(counts),
    times: pickNumbers(times ?? [], rows),
    visitors: missingLabels(rows.length),
    items,
    prices: log.prices,
    features: new Map([...log.features].filter(([name]) => !results.includes(name))),
    scattered: { order: Int32Array.from(rows), firsts: [...rows.keys()] },
    locate(_, id) {
      const row = /^sales row (\d+),/.exec(id)?.[1];
      return row && placeOf(Number(row) - 1);
    },
  };
}
