import { ItemEffect, slotEffect } from "../../../shared/model/item-effects.js";
import { nuOf } from "../../../shared/model/parameters.js";
import type { Model } from "../../../shared/schema/model.js";
import type { MarketData } from "../../dataset/market-data.js";
import { slotsOf } from "../../dataset/slots.js";
import { usualPrices } from "../../dataset/usual-price.js";
import { buildDesign, type Design } from "./design.js";
import { forEachDecision } from "./likelihood.js";

type PointEstimate = Pick<Model, "coding" | "theta" | "gamma" | "items" | "slots">;

/**
 * A log as a model of either format sees it, for `forEachDecision`. A log has no list prices, so an
 * item's median price in it stands for one.
 */
function servedDesign(model: PointEstimate, data: MarketData, design: Design): Design {
  const slots = model.slots && slotsOf(data);
  if (!model.items && !slots) return design;
  const { codes, levels } = data.items;
  const lists = usualPrices(data);
  const loaded = new ItemEffect(model);
  const effects = levels.map((id, code) => {
    const { appeal, sensitivity, reference, offset } = loaded.load({ id, price: lists[code] });
    return { appeal, sensitivity, reference, offset };
  });
  const prices = data.prices.map(
    (price, row) => price / effects[codes[row]].reference + effects[codes[row]].offset,
  );
  const offsets = prices.map((price, row) => {
    const { appeal, sensitivity } = effects[codes[row]];
    return (
      appeal - sensitivity * price + (slots?.[row] ? slotEffect(model.slots, slots[row] - 1) : 0)
    );
  });
  return { ...design, prices, offsets };
}

/** Each decision's negative log-likelihood at the point estimate. `design` saves coding the log again. */
export function logLosses(
  model: PointEstimate,
  data: MarketData,
  design = buildDesign(data, model.coding),
): Float64Array {
  const losses = new Float64Array(data.chosen.length);
  forEachDecision(servedDesign(model, data, design), nuOf(model), (decision, _, loss) => {
    losses[decision] = loss;
  });
  return losses;
}

/** The negative log-likelihood of all visits: a decision of a sales table stands for many. */
export function totalLoss(model: PointEstimate, data: MarketData, design?: Design): number {
  return logLosses(model, data, design).reduce(
    (sum, loss, t) => sum + (data.counts?.[t] ?? 1) * loss,
    0,
  );
}
