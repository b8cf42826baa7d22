import { InputError } from "../../errors.js";
import type { Coding, Factor, Feature } from "../../schema/coding.js";
import { type Features, type FeatureValue, own } from "../../schema/fields.js";

export type Encoder = (item: { features?: Features; context?: Features }) => Float64Array;

export function isMissing(value: FeatureValue | undefined): value is undefined | null | "" {
  return value === undefined || value === null || value === "";
}

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/;

/** The number that text stands for among numbers, or NaN. */
export function numberIn(text: string): number {
  const word = text.trim().toLowerCase();
  if (word === "true" || word === "yes") return 1;
  if (word === "false" || word === "no") return 0;
  return DECIMAL.test(word) && Number.isFinite(Number(word)) ? Number(word) : Number.NaN;
}

/** A log file cannot tell 64 from "64" or true from "true", so a request need not either. */
export function numberOf(value: number | string | boolean, feature: string): number {
  const number = typeof value === "string" ? numberIn(value) : Number(value);
  if (Number.isFinite(number)) return number;
  throw new InputError(
    "invalid_feature",
    `Feature "${feature}" is a number in this model, but its value is ${JSON.stringify(value)}.`,
  );
}

/** One factor of a column, for a value that may be missing or a level that the model never saw. */
export function factorValue(
  feature: Feature,
  { level }: Factor,
  value: FeatureValue | undefined,
): number {
  if (feature.kind === "number") {
    if (level === null) return Number(isMissing(value));
    return isMissing(value) ? feature.mean : numberOf(value, feature.name);
  }
  const given = isMissing(value) ? null : String(value);
  if (feature.levels.includes(given)) return Number(given === level);
  return feature.shares[feature.levels.indexOf(level ?? null)];
}

/** The plain statement of how an item and its visit become x. Faster paths are tested against it. */
export function createEncoder({ features, columns }: Coding): Encoder {
  const positions = new Map(features.map((feature, index) => [feature.name, index]));

  return (item) => {
    const values = features.map(({ name }) => {
      const itemValue = own(item.features, name);
      return isMissing(itemValue) ? own(item.context, name) : itemValue;
    });
    return Float64Array.from(columns, ({ factors, center, scale }) => {
      let product = 1;
      for (const factor of factors) {
        const position = positions.get(factor.feature) as number;
        product *= factorValue(features[position], factor, values[position]);
      }
      return (product - center) / scale;
    });
  };
}
