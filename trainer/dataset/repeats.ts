import { InputError } from "../../shared/errors.js";
import { counted, quote } from "../../shared/text.js";
import type { DataOptions } from "./feature-kinds.js";
import type { MarketData } from "./market-data.js";
import { selectDecisions } from "./select.js";

/** What differs between two decisions, if anything. The order of their rows does not count. */
function difference(data: MarketData, a: number, b: number): string | undefined {
  const { starts, chosen, times, visitors, items, prices } = data;
  const [rowsA, rowsB] = [a, b].map((t) =>
    Array.from({ length: starts[t + 1] - starts[t] }, (_, i) => starts[t] + i).sort(
      (x, y) => items.codes[x] - items.codes[y],
    ),
  );
  const differs = (values: ArrayLike<number>): boolean =>
    rowsA.some(
      (row, i) => values[row] !== values[rowsB[i]] && !Object.is(values[row], values[rowsB[i]]),
    );
  const bought = (t: number): number => (chosen[t] < 0 ? -1 : items.codes[starts[t] + chosen[t]]);

  if (rowsA.length !== rowsB.length || differs(items.codes)) return "items";
  if (differs(prices)) return "prices";
  if (bought(a) !== bought(b)) return "purchases";
  if (!Object.is(times[a], times[b])) return "times";
  if (visitors.codes[a] !== visitors.codes[b]) return "visitors";
  for (const [name, column] of data.features) {
    if (differs(column.kind === "number" ? column.values : column.codes)) {
      return `values of ${quote(name)}`;
    }
  }
  return undefined;
}

/** Keeps the last decision of each id, because overlapping exports must not count a visit twice. */
export function withoutRepeats(data: MarketData, { onWarning, tolerant }: DataOptions): MarketData {
  const latest = new Map<string, number>();
  const [copies, conflicts]: string[][] = [[], []];
  const market = `Market ${quote(data.market)}`;
  data.ids.forEach((id, t) => {
    const earlier = latest.get(id);
    latest.set(id, t);
    if (earlier === undefined) return;
    const differing = difference(data, earlier, t);
    if (differing && !tolerant) {
      throw new InputError(
        "repeated_decision",
        `${market} has decision ${quote(id)} twice, with different ${differing}. Give each visit its own id, and keep all its rows in one file.`,
      );
    }
    (differing ? conflicts : copies).push(id);
  });
  if (copies.length > 0) {
    onWarning?.(
      `${market} repeats ${counted(copies.length, "decision")}, such as ${quote(copies[0])}. Each is counted once.`,
    );
  }
  if (conflicts.length > 0) {
    onWarning?.(
      `${market} repeats ${counted(conflicts.length, "decision")} with different contents, such as ${quote(conflicts[0])}. The later one is used.`,
    );
  }
  return latest.size === data.ids.length ? data : selectDecisions(data, [...latest.values()]);
}
