import type { Coding, Factor, Feature } from "../../schema/coding.js";
import { type Features, type FeatureValue, own } from "../../schema/fields.js";
import { isMissing, levelOf, numberOf } from "./values.js";

export type Encoder = (item: { features?: Features; context?: Features }) => Float64Array;

/** One factor of a column, for a value that may be missing or a level that the model never saw. */
export function factorValue(
  feature: Feature,
  { level }: Factor,
  value: FeatureValue | undefined,
): number {
  if (feature.kind === "number") {
    const number = numberOf(value);
    if (level === null) return Number(Number.isNaN(number));
    return Number.isNaN(number) ? feature.mean : number;
  }
  const given = levelOf(feature.levels, value);
  if (given >= 0) return Number(feature.levels[given] === level);
  return feature.shares[feature.levels.indexOf(level ?? null)];
}

/** The plain statement of how an item and its visit become x. Faster paths are tested against it. */
export function createEncoder({ features, columns }: Coding): Encoder {
  const positions = new Map(features.map((feature, index) => [feature.name, index]));

  return (item) => {
    const values = features.map(({ name, kind }) => {
      const value = own(item.features, name);
      const lacks = kind === "number" ? Number.isNaN(numberOf(value)) : isMissing(value);
      return lacks ? own(item.context, name) : value;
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
