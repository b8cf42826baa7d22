import { nestingOf } from "../model/mnl.js";
import type { ServedModel } from "../model/served-model.js";
import type { Features } from "../schema/fields.js";
import type { Item } from "../schema/item.js";
import type { Settings } from "../schema/settings.js";
import { demandOf } from "./offer/demand.js";
import type { NoPrice } from "./offer/plan.js";
import { toMinor } from "./rules/currency.js";
import { missingPrice, PriceRange } from "./rules/price-range.js";
import {
  type Bounds,
  bestShelfPrices,
  type ItemDemand,
  type Line,
  peakOf,
} from "./shelf-prices.js";
import { cappedExp, usualShelves } from "./usual-shelf.js";

export type ItemPrice = {
  /** In the market's own units, as are the bounds that the rules leave. */
  price: number;
  minPrice: number;
  maxPrice: number;
  /** What kept the price from where profit is highest, as in an explanation. */
  rule: string | null;
  demand: ItemDemand;
};

export type ItemPricer = (items: Item[], context?: Features) => (ItemPrice | NoPrice)[];

/**
 * One price for each item, whatever page it is on: a function of the model, the market's settings,
 * the item and the context, and never of the other items that are passed.
 *
 * The best price maximises (margin − u)·e^v, where u is the threshold of the whole visit. Here the
 * visit is to the item's usual shelf. The rest of that shelf stands as one item with the same
 * elasticity and the same share of cost in its price, and is repriced too.
 */
export function createItemPricer(model: ServedModel, settings: Settings): ItemPricer {
  const range = new PriceRange(settings, model);
  const { ladder, minorUnits } = range;
  const demand = demandOf(model, minorUnits);
  const shelfOf = usualShelves(model, settings.capacity);
  const nesting = nestingOf(model);
  const x = new Float64Array(model.theta.length);

  /** Of the item last loaded. Where demand seems to rise with price, the list price is the most. */
  function boundsOf({ sensitivity, list }: Line): Bounds {
    const { low, high } = range;
    return [low, sensitivity > 0 ? high : Math.min(high, Math.max(low, ladder.below(list)))];
  }

  function priceOne(
    item: Item,
    line: Omit<Line, "breakEven" | "gross">,
    keenness: number,
  ): ItemPrice | NoPrice {
    const { conflict, breakEven, gross } = range.load(item);
    if (conflict !== null) return { conflict };
    const { sensitivity, list } = line;
    const { weight, price: scale, reach = 1 } = shelfOf(item, line.utility - keenness);
    const own = { utility: line.utility + Math.log(reach), sensitivity, list, breakEven, gross };
    const ownBounds = boundsOf(own);
    const { lowRule, highRule, isUnfamiliar, high: ruled } = range;
    const rest = {
      utility: Math.log(weight * cappedExp(keenness)),
      sensitivity: sensitivity / scale,
      list: list * scale,
      breakEven: Math.min(breakEven, list) * scale,
      gross,
    };
    const cost = rest.breakEven / gross / minorUnits;
    range.load({ id: "", price: rest.list / minorUnits, cost, taxRate: item.taxRate });
    const restBounds: Bounds = range.conflict === null ? boundsOf(rest) : [rest.list, rest.list];
    const shelf = { own, rest, nesting, ownBounds, restBounds, ladder };
    const { price, restPrice, threshold } = bestShelfPrices(shelf);

    const [low, high] = ownBounds;
    const wanted = peakOf(own, threshold);
    let rule: string | null = range.hasEndings ? "endings" : null;
    if (price === high && wanted > high) rule = high < ruled ? "sensitivity" : highRule;
    if (price === low && wanted < low) rule = lowRule;
    if (isUnfamiliar) rule = "evidence";
    if (item.fixed) rule = "fixed";
    const [minPrice, maxPrice] = [low / minorUnits, high / minorUnits];
    return {
      price: price / minorUnits,
      minPrice,
      maxPrice,
      rule,
      demand: { own, rest, restPrice, nesting },
    };
  }

  /** The item's utility at its list price, and what it loses with each minor unit. */
  function lineOf(item: Item, context: Features | undefined): [number, number] {
    demand.encode({ features: item.features, context }, x);
    let [appeal, sensitivity] = [0, 0];
    for (let j = 0; j < x.length; j++) {
      appeal += x[j] * model.theta[j];
      sensitivity += x[j] * model.gamma[j];
    }
    const effect = demand.effect.load(item);
    return [
      effect.shelfUtility(appeal, sensitivity, item.price as number),
      (sensitivity + effect.sensitivity) / (effect.reference * minorUnits),
    ];
  }

  return (items, context) =>
    items.map((item) => {
      if (item.price === undefined) throw missingPrice(item.id, "a list price");
      const [utility, sensitivity] = lineOf(item, context);
      // A shopper who is keener on this item than most is taken to be as keen on its neighbours.
      const keenness = context === undefined ? 0 : utility - lineOf(item, undefined)[0];
      const list = toMinor(item.price, minorUnits);
      return priceOne(item, { utility, sensitivity, list }, keenness);
    });
}
