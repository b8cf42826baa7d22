import { slotEffect } from "../../model/item-effects.js";
import type { Features } from "../../schema/fields.js";
import type { Item } from "../../schema/item.js";
import type { Settings } from "../../schema/settings.js";
import { missingPrice } from "../rules/price-range.js";
import type { Demand } from "./demand.js";
import { present, type Served } from "./present.js";

function estimates(
  { model, encode, effect }: Demand,
  items: Item[],
  context: Features | undefined,
  prices: number[],
): number[] {
  return items.map((item, i) => {
    const x = encode({ features: item.features, context });
    const times = (weights: number[]): number =>
      x.reduce((sum, value, j) => sum + value * weights[j], 0);
    const utility = effect.load(item).utility(times(model.theta), times(model.gamma), prices[i]);
    return utility + slotEffect(model.slots, i);
  });
}

/** Every one of `items` at its list price. No rule applies: these are the shop's own prices. */
export function listOffer(
  { items, settings, reason }: { items: Item[]; settings: Settings; reason: "list" | "no_model" },
  context: Features | undefined,
  demand: Demand | null,
): Served {
  const prices = items.map(({ id, price }) => {
    if (price === undefined) throw missingPrice(id, "a list price");
    return price;
  });
  const utilities = demand && estimates(demand, items, context, prices);
  return present({ model: demand?.id ?? null, reason, items, prices, utilities, settings });
}
