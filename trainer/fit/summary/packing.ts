// Long lists of numbers as short text: binary, deflated, in base 64. As JSON, the figures of 20,000
// items would not fit in a summary.
import { deflateSync, inflateSync } from "node:zlib";
import { z } from "zod";
import { InputError } from "../../../shared/errors.js";
import { mirror } from "../effects/gram.js";
import type { Quadratic } from "../likelihood/objective.js";

/** Each column in 65,536 steps from its least value to its greatest. */
export const packedColumnsSchema = z.object({
  lows: z.array(z.number()),
  steps: z.array(z.number()),
  values: z.string(),
});

type PackedColumns = z.output<typeof packedColumnsSchema>;

export function packNumbers(values: Float64Array | Float32Array | Uint16Array): string {
  return deflateSync(values, { level: 1 }).toString("base64");
}

export function unpackNumbers<List>(
  text: string,
  Kind: { new (buffer: ArrayBuffer): List; BYTES_PER_ELEMENT: number },
  count: number,
): List {
  const length = count * Kind.BYTES_PER_ELEMENT;
  try {
    const bytes = inflateSync(Buffer.from(text, "base64"), { maxOutputLength: length + 1 });
    if (bytes.length === length) return new Kind(Uint8Array.from(bytes).buffer);
  } catch {
    // Reported below, like a wrong length.
  }
  throw new InputError(
    "invalid_summary",
    `A summary is damaged: it lacks a list of ${count} numbers.`,
  );
}

/** The shift, and then the precision's lower triangle. */
export function packQuadratic({ precision, shift }: Quadratic): string {
  const n = shift.length;
  const all = new Float64Array((n * (n + 3)) / 2);
  all.set(shift);
  for (let i = 0; i < n; i++)
    all.set(precision.subarray(i * n, i * n + i + 1), n + (i * (i + 1)) / 2);
  return packNumbers(all);
}

export function unpackQuadratic(text: string, n: number): Quadratic {
  const all = unpackNumbers(text, Float64Array, (n * (n + 3)) / 2);
  const precision = new Float64Array(n * n);
  for (let i = 0, at = n; i < n; at += ++i) precision.set(all.subarray(at, at + i + 1), i * n);
  return { precision: mirror(precision, n), shift: all.slice(0, n) };
}

/** Packs the given rows of a matrix that has d columns. */
export function packColumns(matrix: Float64Array, d: number, rows: number[]): PackedColumns {
  const values = new Uint16Array(rows.length * d);
  const [lows, steps]: number[][] = [[], []];
  for (let j = 0; j < d; j++) {
    const column = rows.map((i) => matrix[i * d + j]);
    const low = column.reduce((least, value) => Math.min(least, value), column[0] ?? 0);
    const step = column.reduce((most, value) => Math.max(most, value - low), 1e-6) / 65_535;
    values.set(
      column.map((value) => Math.round((value - low) / step)),
      j * rows.length,
    );
    lows.push(low);
    steps.push(step);
  }
  return { lows, steps, values: packNumbers(values) };
}

export function unpackColumns(
  { lows, steps, values }: PackedColumns,
  d: number,
  count: number,
): Float64Array {
  const levels = unpackNumbers(values, Uint16Array, count * d);
  const matrix = new Float64Array(count * d);
  for (let j = 0; j < d; j++) {
    for (let i = 0; i < count; i++) matrix[i * d + j] = lows[j] + steps[j] * levels[j * count + i];
  }
  return matrix;
}
