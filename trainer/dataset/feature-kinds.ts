import { InputError } from "../../shared/errors.js";
import {
  classOfText,
  kindOf,
  numberOf,
  type ValueCounts,
} from "../../shared/model/features/values.js";
import { createDictionary } from "../../shared/tables/dictionary.js";
import { counted, quote } from "../../shared/text.js";
import type { FeatureColumn, Labels } from "./market-data.js";

export type DataOptions = {
  /** Features whose numbers are labels. */
  categorical?: string[];
  onWarning?: (message: string) => void;
  /** For unattended runs: where data conflicts, warn and go on. */
  tolerant?: boolean;
};

/** Some rows of a feature whose kind is not yet known. A row has a number, a label, both or neither. */
export type MixedColumn = { values?: Float64Array; labels?: Labels; placeOf(row: number): string };

function asNumbers({ values, labels }: MixedColumn): FeatureColumn {
  if (!labels) return { kind: "number", values: values as Float64Array };
  const numbers = labels.levels.map(numberOf);
  const read = (code: number, row: number): number => numbers[code] ?? values?.[row] ?? Number.NaN;
  return { kind: "number", values: Float64Array.from(labels.codes, read) };
}

function asLabels({ values, labels }: MixedColumn): FeatureColumn {
  if (!values) return { kind: "category", ...(labels as Labels) };
  const { levels, codeOf } = createDictionary();
  const codes = Int32Array.from(values, (value, row) => {
    const label = labels?.levels[labels.codes[row]];
    return label === undefined && Number.isNaN(value) ? -1 : codeOf(label ?? String(value));
  });
  return { kind: "category", codes, levels };
}

/** Gives a feature one kind in all its parts, since a model has one coding for all markets. */
export function settleKind(
  name: string,
  parts: MixedColumn[],
  options: DataOptions,
): FeatureColumn[] {
  if (options.categorical?.includes(name) || parts.every(({ values }) => !values))
    return parts.map(asLabels);
  if (parts.every(({ labels }) => !labels)) return parts.map(asNumbers);

  const counts: ValueCounts = { numbers: 0, quoted: 0, markers: 0, texts: 0 };
  const examples: Partial<Record<keyof ValueCounts, string>> = {};
  for (const { values, labels, placeOf } of parts) {
    const classes = labels?.levels.map(classOfText);
    for (let row = 0; row < (values ?? labels?.codes ?? []).length; row++) {
      const code = labels?.codes[row] ?? -1;
      const found = values && !Number.isNaN(values[row]) ? "numbers" : classes?.[code];
      if (!found || counts[found]++ > 0) continue;
      examples[found] = `${quote(labels?.levels[code] ?? values?.[row])} in ${placeOf(row)}`;
    }
  }
  const feature = `Feature ${quote(name)}`;
  if (kindOf(counts) === "category") {
    if (examples.numbers)
      options.onWarning?.(
        `${feature}: ${examples.numbers} is read as a label, because most of its values are text.`,
      );
    return parts.map(asLabels);
  }
  if (counts.texts > 0) {
    const problem = `${feature} holds numbers, but also ${counted(counts.texts, "text value")}, such as ${examples.texts}.`;
    const remedy = "Leave missing values empty or null, or list the feature as categorical.";
    if (!options.tolerant) throw new InputError("mixed_feature", `${problem} ${remedy}`);
    options.onWarning?.(`${problem} Those are treated as missing.`);
  }
  if (counts.markers > 0) {
    options.onWarning?.(
      `${feature}: ${examples.markers} is read as a missing number (${counted(counts.markers, "such value")}).`,
    );
  }
  return parts.map(asNumbers);
}
