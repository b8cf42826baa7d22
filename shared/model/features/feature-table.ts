import type { Coding, Feature } from "../../schema/coding.js";
import type { Features } from "../../schema/fields.js";
import { isMissing, labelOf, numberOf } from "./values.js";

/** The model's features of many items, read once so that coding them needs no names. */
export type FeatureTable = {
  count: number;
  /**
   * Feature f of item i is at `f * count + i`: a number, or a level's position, which is the
   * number of levels for one that the model never saw. NaN when the item does not give it.
   */
  values: Float64Array;
  /** By feature: how many items give it, and how many give an unseen level, or text for a number. */
  given: number[];
  unseen: number[];
};

export type FeatureReader = (items: readonly { features?: Features }[]) => FeatureTable;

type Levels = { positions: Map<string | null, number>; unseen: number };

function levelPositions(feature: Feature): Levels | null {
  if (feature.kind === "number") return null;
  const exact = feature.levels.map((name, k): [string | null, number] => [name, k]);
  const composed = exact.map(([name, k]): [string | null, number] => [name && labelOf(name), k]);
  return { positions: new Map([...composed.reverse(), ...exact]), unseen: exact.length };
}

export function createFeatureReader({ features }: Coding): FeatureReader {
  const positions = new Map(features.map((feature, f) => [feature.name, f]));
  const levels = features.map(levelPositions);
  // Items mostly list the same keys in the same order, so the last item's spare the look-up.
  const lastKeys: string[] = [];
  const lastPositions: number[] = [];

  return (items) => {
    const count = items.length;
    const values = new Float64Array(features.length * count).fill(Number.NaN);
    const given = features.map(() => 0);
    const unseen = features.map(() => 0);
    for (let i = 0; i < count; i++) {
      const record = items[i].features;
      if (record === undefined) continue;
      let k = 0;
      for (const key in record) {
        if (k === lastKeys.length || lastKeys[k] !== key) {
          lastKeys[k] = key;
          lastPositions[k] = positions.get(key) ?? -1;
        }
        const f = lastPositions[k++];
        const value = record[key];
        if (f < 0) continue;
        const known = levels[f];
        if (known === null && typeof value === "number") values[f * count + i] = value;
        else if (isMissing(value)) continue;
        else if (known !== null) {
          const level = known.positions.get(String(value)) ?? known.positions.get(labelOf(value));
          if (level === undefined) unseen[f]++;
          values[f * count + i] = level ?? known.unseen;
        } else {
          values[f * count + i] = numberOf(value);
          if (Number.isNaN(values[f * count + i])) {
            unseen[f]++;
            continue;
          }
        }
        given[f]++;
      }
    }
    return { count, values, given, unseen };
  };
}
