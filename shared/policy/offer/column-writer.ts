import { factorValue } from "../../model/features/encoder.js";
import type { FeatureTable } from "../../model/features/feature-table.js";
import { BLOCK, type BlockWriter } from "../../optimizer/utilities.js";
import type { Coding, Factor } from "../../schema/coding.js";
import { type Features, own } from "../../schema/fields.js";

type Source = {
  factor: Factor;
  /** The feature's position in the coding. */
  f: number;
  /** For a category, the factor at each level and then at an unseen one. */
  byLevel: Float64Array | null;
};

type Span = { table: FeatureTable; start: number; count: number };

const second = new Float64Array(BLOCK);

/** Writes (factor − center)·inverse to `to` from `at`. Items without the feature take `fallback`. */
function writeFactor(
  { factor, f, byLevel }: Source,
  { table, start, count }: Span,
  fallback: number,
  to: Float64Array,
  at: number,
  center: number,
  inverse: number,
): void {
  const { values } = table;
  const from = f * table.count + start;
  if (table.given[f] === 0) {
    to.fill((fallback - center) * inverse, at, at + count);
  } else if (factor.level === undefined) {
    for (let i = 0; i < count; i++) {
      const value = values[from + i];
      to[at + i] = ((Number.isNaN(value) ? fallback : value) - center) * inverse;
    }
  } else {
    for (let i = 0; i < count; i++) {
      const value = values[from + i];
      const level = Number.isNaN(value) ? fallback : byLevel === null ? 0 : byLevel[value | 0];
      to[at + i] = (level - center) * inverse;
    }
  }
}

/** `createEncoder` for a table of items at once, column by column, straight into the kernel's input. */
export function createColumnWriter({
  features,
  columns,
}: Coding): (table: FeatureTable, context: Features | undefined) => BlockWriter {
  const sources = columns.map(({ factors }) =>
    factors.map((factor): Source => {
      const f = features.findIndex((feature) => feature.name === factor.feature);
      const feature = features[f];
      if (feature.kind === "number") return { factor, f, byLevel: null };
      const level = feature.levels.indexOf(factor.level ?? null);
      const byLevel = new Float64Array(feature.levels.length + 1);
      byLevel[level] = 1;
      byLevel[feature.levels.length] = feature.shares[level];
      return { factor, f, byLevel };
    }),
  );

  return (table, context) => {
    const fallbacks = sources.map((factors) =>
      factors.map(({ factor, f }) =>
        table.given[f] === table.count
          ? 0
          : factorValue(features[f], factor, own(context, factor.feature)),
      ),
    );
    return (x, start, count) => {
      const span = { table, start, count };
      for (let j = 0; j < columns.length; j++) {
        const { center, scale } = columns[j];
        const factors = sources[j];
        const at = j * BLOCK;
        const inverse = 1 / scale;
        if (factors.length === 0) x.fill((1 - center) * inverse, at, at + count);
        else if (factors.length === 1)
          writeFactor(factors[0], span, fallbacks[j][0], x, at, center, inverse);
        else {
          writeFactor(factors[0], span, fallbacks[j][0], x, at, 0, 1);
          writeFactor(factors[1], span, fallbacks[j][1], second, 0, 0, 1);
          for (let i = 0; i < count; i++) x[at + i] = (x[at + i] * second[i] - center) * inverse;
        }
      }
    };
  };
}
