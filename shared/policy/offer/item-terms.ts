import { ItemEffect } from "../../model/item-effects.js";
import type { ServedModel } from "../../model/served-model.js";
import { EFFECTS, type ItemTerms } from "../../optimizer/utilities.js";
import type { Item } from "../../schema/item.js";

/** Looks up the effects of a list of items. */
export function createItemReader(model: ServedModel): (items: readonly Item[]) => ItemTerms | null {
  if (!model.items) return () => null;
  const [effect, { alpha }] = [new ItemEffect(model), model.items];
  return (items) => {
    const all = new Float64Array((EFFECTS + 1) * items.length);
    const scales = all.subarray(EFFECTS * items.length);
    for (let i = 0, at = 0; i < items.length; i++, at += EFFECTS) {
      effect.load(items[i]);
      all[at] = effect.appeal;
      all[at + 1] = effect.sensitivity;
      all[at + 2] = effect.offset;
      all[at + 3] = (alpha * effect.appealError) ** 2;
      scales[i] = model.coding.priceScale / effect.reference;
    }
    return { effects: all.subarray(0, EFFECTS * items.length), scales };
  };
}
