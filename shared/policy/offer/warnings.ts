import { isMissing } from "../../model/features/encoder.js";
import type { FeatureTable } from "../../model/features/feature-table.js";
import type { PricedItem } from "../../optimizer/problem.js";
import type { Coding } from "../../schema/coding.js";
import type { DecisionWarning } from "../../schema/decision.js";
import { type Features, own } from "../../schema/fields.js";
import type { Item } from "../../schema/item.js";

const UNOFFERED_ITEMS_NAMED = 10;

function andOthers(count: number): string {
  return count > 1 ? ` and ${count - 1} more` : "";
}

/** At most two warnings a feature, however many items there are. */
export function featureWarnings(
  { features, columns }: Coding,
  table: FeatureTable,
  items: Item[],
  context: Features | undefined,
): DecisionWarning[] {
  const warnings: DecisionWarning[] = [];
  features.forEach((coded, f) => {
    const feature = coded.name;
    const lacking = table.count - table.given[f];
    if (lacking === 0 && table.unseen[f] === 0) return;
    const values = table.values.subarray(f * table.count, (f + 1) * table.count);
    const levels = coded.kind === "category" ? coded.levels : null;
    const flagUnseen = (value: unknown, where: string, item?: string): void => {
      const message = `The model has not seen ${feature} = ${JSON.stringify(value)} (${where}), and treats it as an average ${feature}.`;
      warnings.push({ code: "unseen_category", message, feature, ...(item && { item }) });
    };
    if (levels && table.unseen[f] > 0) {
      const { id, features: given } = items[values.indexOf(levels.length)];
      flagUnseen(own(given, feature), `item "${id}"${andOthers(table.unseen[f])}`, id);
    }
    if (lacking === 0) return;
    const visitValue = own(context, feature);
    if (!isMissing(visitValue)) {
      if (levels && !levels.includes(String(visitValue))) flagUnseen(visitValue, "context");
      return;
    }
    const expected = columns.some(({ factors }) =>
      factors.some((factor) => factor.feature === feature && factor.level === null),
    );
    if (expected) return;
    const item = lacking < table.count ? items[values.findIndex(Number.isNaN)].id : undefined;
    const where = item ? `item "${item}"${andOthers(lacking)}` : "the items and the context";
    const message = `Feature "${feature}" is missing from ${where}, so its average stands in.`;
    warnings.push({ code: "missing_feature", message, feature, ...(item && { item }) });
  });
  return warnings;
}

/** Names every offered item among `rising`, and the first few of the rest. */
export function risingWarnings(
  rising: number[],
  items: Item[],
  offer: PricedItem[],
): DecisionWarning[] {
  if (rising.length === 0) return [];
  const offered = offer.map(({ index }) => index).filter((index) => rising.includes(index));
  return [...new Set([...offered, ...rising.slice(0, UNOFFERED_ITEMS_NAMED)])].map((index) => {
    const { id, price } = items[index];
    const bound = price === undefined ? "only its bounds hold it" : "it is held to its list price";
    const message = `The model's demand for "${id}" does not fall as its price rises, so ${bound}.`;
    return { code: "nonpositive_sensitivity", message, item: id };
  });
}

/** The features marked personal that the model uses and that this visit gave a value. */
export function personalFeaturesUsed(
  personal: string[],
  { features }: Coding,
  table: FeatureTable,
  context: Features | undefined,
): string[] {
  if (personal.length === 0) return [];
  return features
    .filter(({ name }, f) => table.given[f] > 0 || !isMissing(own(context, name)))
    .map(({ name }) => name)
    .filter((name) => personal.includes(name));
}
