import { ItemEffect } from "../../model/item-effects.js";
import { TERMS, type Utilities } from "../../optimizer/utilities.js";
import type { Item } from "../../schema/item.js";
import type { Model } from "../../schema/model.js";

/** The effects of a list of items, looked up once. */
export type ItemTerms = {
  /** For each item in turn: appeal, sensitivity, offset, and the square of its optimism. */
  effects: Float64Array;
  /** The model's price scale over the item's reference price. */
  scales: Float64Array;
};

const FIELDS = 4;

export function createItemReader(model: Model): (items: readonly Item[]) => ItemTerms | null {
  if (!model.items) return () => null;
  const [effect, { alpha }] = [new ItemEffect(model), model.items];
  return (items) => {
    const all = new Float64Array((FIELDS + 1) * items.length);
    const scales = all.subarray(FIELDS * items.length);
    for (let i = 0, at = 0; i < items.length; i++, at += FIELDS) {
      effect.load(items[i]);
      all[at] = effect.appeal;
      all[at + 1] = effect.sensitivity;
      all[at + 2] = effect.offset;
      all[at + 3] = (alpha * effect.appealError) ** 2;
      scales[i] = model.coding.priceScale / effect.reference;
    }
    return { effects: all, scales };
  };
}

/**
 * Turns the features' utilities into the items', in place. They keep the form of (8), so the
 * envelope and the exact optimum apply as they are. `unit` is the price scale in minor units.
 */
export function addItemTerms(
  { terms, kink, minSensitivity }: Utilities,
  { effects, scales }: ItemTerms,
  unit: number,
): Utilities {
  for (let i = 0, at = 0, from = 0; i < scales.length; i++, at += TERMS, from += FIELDS) {
    const sensitivity = terms[at + 1] * unit + effects[from + 1];
    const scale = scales[i];
    // The features' terms are for a price of scale·p + shift.
    const shift = effects[from + 2] * unit;
    const B = terms[at + 4];
    const C = terms[at + 5];
    terms[at] += effects[from] - sensitivity * effects[from + 2];
    terms[at + 1] = (sensitivity * scale) / unit;
    terms[at + 3] += (C * shift - 2 * B) * shift + effects[from + 3];
    terms[at + 4] = (B - C * shift) * scale;
    terms[at + 5] = C * scale * scale;
  }
  return { terms, kink, minSensitivity, scales };
}
