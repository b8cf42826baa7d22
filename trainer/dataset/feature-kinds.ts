import { InputError } from "../../shared/errors.js";
import { numberIn } from "../../shared/model/features/encoder.js";
import { spellsMissing } from "../../shared/tables/cell-text.js";
import { counted, quote } from "../../shared/text.js";
import { labelsOfNumbers, missingLabels } from "./labels.js";
import type { FeatureColumn, Labels, MarketData } from "./market-data.js";

export type DataOptions = {
  /** Features whose numbers are labels. */
  categorical?: string[];
  onWarning?: (message: string) => void;
  /** For unattended runs: where data conflicts, warn and go on. */
  tolerant?: boolean;
};

/** A feature's rows in one market before its kind is known. Each row has a number, text or neither. */
export type MixedColumn = {
  owner: Pick<MarketData, "market" | "ids" | "starts">;
  numbers?: Float64Array;
  labels?: Labels;
  /** Where a decision stands in its file. */
  placeOf?: (decision: number) => string | undefined;
};

function asNumbers({ numbers, labels }: MixedColumn): FeatureColumn {
  if (!labels) return { kind: "number", values: numbers as Float64Array };
  const levelValues = labels.levels.map(numberIn);
  const values = Float64Array.from(labels.codes, (code, row) =>
    code < 0 ? (numbers?.[row] ?? Number.NaN) : levelValues[code],
  );
  return { kind: "number", values };
}

type Tally = { count: number; example: string };

function tally(parts: MixedColumn[]): { numbers: Tally; texts: Tally; markers: Tally } {
  const [numbers, texts, markers] = [0, 1, 2].map(() => ({ count: 0, example: "" }));
  for (const { owner, numbers: values, labels, placeOf } of parts) {
    const sides = labels?.levels.map((level) => {
      if (spellsMissing(level.trim())) return markers;
      return Number.isNaN(numberIn(level)) ? texts : numbers;
    });
    for (let row = 0; row < owner.starts[owner.ids.length]; row++) {
      const code = labels?.codes[row] ?? -1;
      const value = code < 0 ? (values?.[row] ?? Number.NaN) : labels?.levels[code];
      if (Number.isNaN(value)) continue;
      const side = sides?.[code] ?? numbers;
      if (side.count++ > 0) continue;
      const t = owner.starts.findIndex((start) => start > row) - 1;
      const place =
        placeOf?.(t) ?? `decision ${quote(owner.ids[t])} of market ${quote(owner.market)}`;
      side.example = `${quote(value)} in ${place}`;
    }
  }
  return { numbers, texts, markers };
}

/** Gives a feature one kind in all its parts, since a model has one coding for all markets. */
function settleKind(name: string, parts: MixedColumn[], options: DataOptions): FeatureColumn[] {
  const asLabels = (otherwise: (numbers: Float64Array) => Labels): FeatureColumn[] =>
    parts.map(({ numbers, labels }) => ({
      kind: "category",
      ...(labels ?? otherwise(numbers as Float64Array)),
    }));
  if (options.categorical?.includes(name) || parts.every(({ numbers }) => !numbers)) {
    return asLabels(labelsOfNumbers);
  }
  if (parts.every(({ labels }) => !labels)) return parts.map(asNumbers);

  const { numbers, texts, markers } = tally(parts);
  if (numbers.count > 0 && texts.count > 0) {
    const mostlyNumbers = numbers.count >= texts.count;
    const problem = mostlyNumbers
      ? `Feature ${quote(name)} holds numbers, but also ${counted(texts.count, "text value")}, such as ${texts.example}.`
      : `Feature ${quote(name)} holds text, but also ${counted(numbers.count, "number")}, such as ${numbers.example}.`;
    if (!options.tolerant) {
      throw new InputError(
        "mixed_feature",
        `${problem} Leave missing values empty or null, or list the feature as categorical.`,
      );
    }
    options.onWarning?.(`${problem} Those are treated as missing.`);
  }
  if (numbers.count < texts.count) return asLabels((values) => missingLabels(values.length));
  if (markers.count > 0) {
    options.onWarning?.(
      `Feature ${quote(name)}: ${markers.example} is read as a missing number (${counted(markers.count, "such value")}).`,
    );
  }
  return parts.map(asNumbers);
}

/** Fills each market's `features` from its mixed columns, in the order of `names`. */
export function settleFeatures(
  markets: { data: MarketData; columns: Map<string, MixedColumn> }[],
  names: Iterable<string>,
  options: DataOptions,
): MarketData[] {
  for (const name of names) {
    const holders = markets.filter(({ columns }) => columns.has(name));
    const parts = holders.map(({ columns }) => columns.get(name) as MixedColumn);
    for (const [i, column] of settleKind(name, parts, options).entries()) {
      holders[i].data.features.set(name, column);
    }
  }
  return markets.map(({ data }) => data);
}
