// Long lists of numbers as short text: binary, deflated, in base 64. As JSON, the figures of 20,000
// items would not fit in a summary.
import { deflateSync, inflateSync } from "node:zlib";
import { InputError } from "../../../shared/errors.js";
import type { Quadratic } from "../likelihood/objective.js";
import { fold } from "../likelihood/sparse.js";

export function packNumbers(
  values: Float64Array | Float32Array | Int32Array | Uint16Array,
): string {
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
  return { precision: fold(precision, n), shift: all.slice(0, n) };
}

/** Lists of figures by item, one after the other, for the items that are `kept`. */
export function packFigures(lists: Float64Array[], kept: number[]): string {
  return packNumbers(Float32Array.from(lists.flatMap((list) => kept.map((i) => list[i]))));
}

export function unpackFigures<Name extends string>(
  text: string,
  names: readonly Name[],
  count: number,
): Record<Name, Float64Array> {
  const all = Float64Array.from(unpackNumbers(text, Float32Array, names.length * count));
  const lists = names.map((name, k) => [name, all.subarray(k * count, (k + 1) * count)]);
  return Object.fromEntries(lists);
}
