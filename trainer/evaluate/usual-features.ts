import { sum } from "../../shared/math/sum.js";
import type { Features } from "../../shared/schema/fields.js";
import { POSITION } from "../../shared/schema/observation.js";
import type { FeatureColumn, MarketData } from "../dataset/market-data.js";

/** Null where it is missing. */
type Value = number | string | null;
/** How many of an item's rows have each value. */
type Tally = Map<Value, number>;

/** A feature that is the same across a page is still the items' own if this share of rows has their usual value. */
const STEADY = 0.95;

function valueAt(column: FeatureColumn, row: number): Value {
  if (column.kind === "category") return column.levels[column.codes[row]] ?? null;
  return Number.isNaN(column.values[row]) ? null : column.values[row];
}

/** The commonest value or, where that is a number, the median. */
function usualOf(tally: Tally): Value {
  const [commonest] = [...tally].reduce((a, b) => (b[1] > a[1] ? b : a));
  if (typeof commonest !== "number") return commonest;
  const numbers = [...tally].filter(
    (entry): entry is [number, number] => typeof entry[0] === "number",
  );
  let rest = sum(numbers.map(([, count]) => count)) / 2;
  for (const [value, count] of numbers.sort((a, b) => a[0] - b[0])) {
    rest -= count;
    if (rest <= 0) return value;
  }
  return commonest;
}

/** By item. Empty for a feature of the visit, which a log repeats on each of the visit's rows. */
function usualValues(name: string, logs: MarketData[]): Map<string, Value> {
  const tallies = new Map<string, Tally>();
  let [rows, differsInPage] = [0, false];
  for (const { features, items, starts, chosen } of logs) {
    const column = features.get(name);
    for (let t = 0; column && t < chosen.length; t++) {
      for (let row = starts[t]; row < starts[t + 1]; row++, rows++) {
        const [id, value] = [items.levels[items.codes[row]], valueAt(column, row)];
        const tally: Tally = tallies.get(id) ?? new Map();
        tallies.set(id, tally.set(value, (tally.get(value) ?? 0) + 1));
        differsInPage ||= value !== valueAt(column, starts[t]);
      }
    }
  }
  const usual = new Map([...tallies].map(([id, tally]) => [id, usualOf(tally)]));
  const steady = sum([...usual].map(([id, value]) => tallies.get(id)?.get(value) ?? 0));
  return differsInPage || steady >= STEADY * rows ? usual : new Map();
}

/** Gives an item's features as a catalogue would hold them: the usual ones, and none of a visit or slot. */
export function usualFeatures(names: string[], logs: MarketData[]): (id: string) => Features {
  const columns = names
    .filter((name) => name !== POSITION)
    .map((name) => ({ name, values: usualValues(name, logs) }));
  return (id) =>
    Object.fromEntries(columns.map(({ name, values }) => [name, values.get(id) ?? null]));
}
