import type { Coding, Factor, Feature } from "../../schema/coding.js";
import { type Features, type FeatureValue, own } from "../../schema/fields.js";
import { isMissing, levelOf, numberOf } from "./values.js";

/** Writes into `x` if one is given: making it costs as much as filling it. */
export type Encoder = (
  item: { features?: Features; context?: Features },
  x?: Float64Array,
) => Float64Array;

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
  const sources = columns.map(({ factors }) =>
    factors.map(({ feature }) => positions.get(feature) as number),
  );

  const values: (FeatureValue | undefined)[] = features.map(() => undefined);

  return ({ features: given, context }, x = new Float64Array(columns.length)) => {
    values.fill(undefined);
    for (const name in given) {
      const position = positions.get(name);
      if (position !== undefined) values[position] = given[name];
    }
    for (let f = 0; context && f < features.length; f++) {
      const { name, kind } = features[f];
      const lacks = kind === "number" ? Number.isNaN(numberOf(values[f])) : isMissing(values[f]);
      if (lacks) values[f] = own(context, name);
    }
    for (let j = 0; j < x.length; j++) {
      const { factors, center, scale } = columns[j];
      let product = 1;
      for (let k = 0; k < factors.length; k++) {
        const position = sources[j][k];
        product *= factorValue(features[position], factors[k], values[position]);
      }
      x[j] = (product - center) / scale;
    }
    return x;
  };
}
