import { countBelow } from "../math/sorted.js";
import type { FeatureValue } from "../schema/fields.js";

/** One field of many records. A list has an entry for each record that has the field. */
export type Column = {
  name: string;
  /** Those records, in order. Left out when all have it. */
  rows?: Int32Array;
} & (
  | {
      /** Where every value is a number or null, which is NaN here. */
      numbers: Float64Array;
      nulls: number;
    }
  | { labels: FeatureValue[]; codes: Int32Array }
);

type Gathered = { rows: number[]; values: FeatureValue[] };

function columnOf(name: string, { rows, values }: Gathered, count: number): Column {
  const place = { name, rows: rows.length < count ? Int32Array.from(rows) : undefined };
  if (values.every((value) => value === null || typeof value === "number")) {
    const numbers = Float64Array.from(values, (value) => value ?? Number.NaN);
    return { ...place, numbers, nulls: values.filter((value) => value === null).length };
  }
  const labels = [...new Set(values)];
  const codeOf = new Map(labels.map((label, code) => [label, code]));
  return { ...place, labels, codes: Int32Array.from(values, (value) => codeOf.get(value) ?? 0) };
}

/** A column for each name that any record has. Null if there are more names than `most`. */
export function columnsOf(
  records: (Partial<Record<string, FeatureValue>> | undefined)[],
  most: number,
): Column[] | null {
  const gathered = new Map<string, Gathered>();
  for (const [row, record] of records.entries()) {
    for (const name in record) {
      const value = record[name];
      if (value === undefined) continue;
      let column = gathered.get(name);
      if (!column) {
        if (gathered.size === most) return null;
        column = { rows: [], values: [] };
        gathered.set(name, column);
      }
      column.rows.push(row);
      column.values.push(value);
    }
  }
  return Array.from(gathered, ([name, column]) => columnOf(name, column, records.length));
}

/** How many of the column's entries belong to the records before `row`. */
export function entriesBefore({ rows }: Column, row: number): number {
  return rows === undefined ? row : countBelow(rows, row);
}

export function entryOf(column: Column, entry: number): FeatureValue {
  if ("codes" in column) return column.labels[column.codes[entry]];
  return Number.isNaN(column.numbers[entry]) ? null : column.numbers[entry];
}

/** Undefined if the record lacks the field. */
export function valueAt(column: Column, row: number): FeatureValue | undefined {
  const entry = entriesBefore(column, row);
  return column.rows && column.rows[entry] !== row ? undefined : entryOf(column, entry);
}

/** Made from entries, which keeps a field that is named `__proto__`. */
export function recordAt(columns: Column[], row: number): Record<string, FeatureValue> {
  const entries: [string, FeatureValue][] = [];
  for (const column of columns) {
    const value = valueAt(column, row);
    if (value !== undefined) entries.push([column.name, value]);
  }
  return Object.fromEntries(entries);
}
