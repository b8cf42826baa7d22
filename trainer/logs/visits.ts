import { InputError } from "../../shared/errors.js";
import { counted, quote } from "../../shared/text.js";
import type { LogRows } from "./log-rows.js";
import type { ReadOptions } from "./options.js";

/** Rows further apart than this are probably two visits under one id. */
const LONGEST_VISIT = 24 * 3_600_000;

/** What one decision's rows say. `bought` holds positions among its `size` rows. */
type Visit = { size: number; bought: number[]; time: number; visitor: number };

/** Gives undefined for a decision that is skipped. */
export type ReadVisit = (order: Int32Array, start: number, end: number) => Visit | undefined;

/** How often something was found, and in which row first. */
type Tally = { count: number; row: number };

function note(tally: Tally, row: number): void {
  if (tally.count++ === 0) tally.row = row;
}

/** The first column in which two rows differ. */
function difference(log: LogRows, a: number, b: number): string | undefined {
  const columns: [string, ArrayLike<number> | undefined][] = [
    ["price", log.prices],
    ["chosen", log.purchases],
    ["time", log.times],
  ];
  for (const [name, column] of log.features) {
    columns.push([name, column.kind === "number" ? column.values : column.codes]);
  }
  return columns.find(([, v]) => v && v[a] !== v[b] && !Object.is(v[a], v[b]))?.[0];
}

/**
 * Reads decisions from their rows, refusing those that contradict themselves. `read` moves the rows
 * that count to the front of their range in `order`.
 */
export function createVisitReader(
  log: LogRows,
  { multiplePurchases, onWarning }: ReadOptions,
): { read: ReadVisit; warn(): void } {
  const { items, purchases, times, visitors, placeOf } = log;
  const lastRow = new Int32Array(items.levels.length);
  const lastVisit = new Int32Array(items.levels.length);
  let visits = 0;
  const [copies, multiples, long, spread] = [0, 1, 2, 3].map((): Tally => ({ count: 0, row: 0 }));

  function refuse(
    row: number,
    column: string,
    other: number,
    problem: string,
    remedy: string,
  ): never {
    const id = log.decisions.levels[log.decisions.codes[row]];
    const market = log.markets.levels[log.markets.codes[row]];
    throw new InputError(
      "invalid_decision",
      `${placeOf(row)}, column ${quote(column)}: decision ${quote(id)} of market ${quote(market)} ${problem}, here and at ${placeOf(other)}. ${remedy}.`,
    );
  }

  function isCopy(row: number): boolean {
    const item = items.codes[row];
    if (lastVisit[item] !== visits) {
      lastVisit[item] = visits;
      lastRow[item] = row;
      return false;
    }
    const column = difference(log, lastRow[item], row);
    if (column === undefined) return true;
    const problem = `offers item ${quote(items.levels[item])} twice with different values`;
    return refuse(
      row,
      column,
      lastRow[item],
      problem,
      "Give each visit its own id, and each item one row in it",
    );
  }

  return {
    read(order, start, end) {
      visits++;
      const bought: number[] = [];
      let size = 0;
      let named = -1;
      let earliest = Number.NaN;
      let latest = Number.NaN;
      for (let i = start; i < end; i++) {
        const row = order[i];
        if (visitors.codes[row] >= 0) {
          if (named >= 0 && visitors.codes[named] !== visitors.codes[row]) {
            refuse(row, "visitor", named, "has two visitors", "Give each visit its own id");
          }
          named = row;
        }
        if (isCopy(row)) {
          note(copies, row);
          continue;
        }
        if (purchases[row] === 1) bought.push(size);
        order[start + size++] = row;
        if (!times || Number.isNaN(times[row])) continue;
        // Negated, so that the first time replaces NaN.
        if (!(earliest <= times[row])) earliest = times[row];
        if (!(latest >= times[row])) latest = times[row];
      }
      if (latest - earliest > LONGEST_VISIT) note(long, order[start]);
      if (log.fileOf(order[start]) !== log.fileOf(order[start + size - 1]))
        note(spread, order[start]);
      if (bought.length > 1) {
        const [first, second] = bought.map((position) => order[start + position]);
        if (multiplePurchases) note(multiples, second);
        else {
          const remedy =
            "The model allows one purchase a visit: keep one, or pass --multiple-purchases split (a decision for each) or skip";
          refuse(second, "chosen", first, "has more than one purchase", remedy);
        }
      }
      if (multiplePurchases === "skip" && bought.length > 1) return undefined;
      return { size, bought, time: earliest, visitor: named < 0 ? -1 : visitors.codes[named] };
    },
    warn() {
      const tell = ({ count, row }: Tally, noun: string, problem: string): void => {
        if (count > 0)
          onWarning?.(`${counted(count, noun)} ${problem} The first is at ${placeOf(row)}.`);
      };
      tell(copies, "duplicate row", "left out: an item counts once in a decision.");
      tell(long, "decision", "with rows more than a day apart: ids may be reused.");
      tell(spread, "decision", "with rows in several files: rows that share an id are one visit.");
      const action = multiplePurchases === "split" ? "split into one for each" : "skipped";
      tell(multiples, "decision", `with more than one purchase ${action}.`);
    },
  };
}
