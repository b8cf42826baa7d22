import { joinLabels, missingLabels } from "./labels.js";
import type { FeatureColumn, Labels } from "./market-data.js";

export function joinNumbers(parts: (Float64Array | Int32Array)[]): Float64Array {
  if (parts.length === 1 && parts[0] instanceof Float64Array) return parts[0];
  const joined = new Float64Array(parts.reduce((count, part) => count + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

export function missingNumbers(rows: number): Float64Array {
  return new Float64Array(rows).fill(Number.NaN);
}

/** Joins columns of one kind. A number stands for that many missing values. */
export function joinColumns(parts: (FeatureColumn | number)[]): FeatureColumn {
  if (parts.some((part) => typeof part === "object" && part.kind === "category")) {
    const labels = parts.map((part) => (typeof part === "number" ? missingLabels(part) : part));
    return { ...joinLabels(labels as Labels[]), kind: "category" };
  }
  const values = (parts as ({ values: Float64Array } | number)[]).map((part) =>
    typeof part === "number" ? missingNumbers(part) : part.values,
  );
  return { kind: "number", values: joinNumbers(values) };
}
