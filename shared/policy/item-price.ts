import type { ServedModel } from "../model/served-model.js";
import type { Features } from "../schema/fields.js";
import type { Item } from "../schema/item.js";
import type { Settings } from "../schema/settings.js";
import { demandOf } from "./offer/demand.js";
import type { NoPrice } from "./offer/plan.js";
import { toMinor } from "./rules/currency.js";
import { missingPrice, PriceRange } from "./rules/price-range.js";
import { cappedExp, usualShelves } from "./usual-shelf.js";

/** An item beside the rest of its shelf. Money is in minor units. */
export type ItemDemand = {
  /** The item's utility at its list price, and what it loses with each unit of price. */
  utility: number;
  sensitivity: number;
  list: number;
  /** A sale earns (price − breakEven) / gross. */
  breakEven: number;
  gross: number;
  /** Σ e^v over the other items, and what a sale of one of them earns. */
  restWeight: number;
  restMargin: number;
};

type Line = Pick<ItemDemand, "sensitivity" | "list" | "breakEven" | "gross">;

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

/** Each round about doubles the correct digits. */
const MOST_ROUNDS = 50;
const TOLERANCE = 1e-9;

/** The profit of a visit to the item's shelf, and the chance that it buys the item, at `price`. */
export function visitAt(demand: ItemDemand, price: number): { profit: number; share: number } {
  const { utility, sensitivity, list, breakEven, gross, restWeight, restMargin } = demand;
  const share = 1 / (1 + (1 + restWeight) * Math.exp(sensitivity * (price - list) - utility));
  const rest = (restWeight * restMargin) / (1 + restWeight);
  return { share, profit: share * ((price - breakEven) / gross) + (1 - share) * rest };
}

/** With a straight-line utility, (margin − V)·e^v has one peak, 1 / sensitivity above earning V. */
function peakOf({ breakEven, gross, sensitivity }: Line, value: number): number {
  return sensitivity > 0 ? breakEven + gross * value + 1 / sensitivity : Number.POSITIVE_INFINITY;
}

/**
 * One price for each item, whatever page it is on: a function of the model, the market's settings,
 * the item and the context, and never of the other items that are passed.
 *
 * In a logit the best price maximises (margin − V)·e^v, where V is the profit of the whole visit.
 * Here the visit is to the item's usual shelf. The rest of that shelf stands as one item with the
 * same elasticity and the same share of cost in its price, and is repriced too. V is found as in
 * the optimiser: price both against it, take what they earn as the next V, and repeat.
 */
export function createItemPricer(model: ServedModel, settings: Settings): ItemPricer {
  const range = new PriceRange(settings, model);
  const { ladder, minorUnits } = range;
  const demand = demandOf(model, minorUnits);
  const shelfOf = usualShelves(model, settings.capacity);
  const x = new Float64Array(model.theta.length);

  /** Of the item last loaded. Where demand seems to rise with price, the list price is the most. */
  function boundsOf({ sensitivity, list }: Line): [number, number] {
    const { low, high } = range;
    return [low, sensitivity > 0 ? high : Math.min(high, Math.max(low, ladder.below(list)))];
  }

  function priceOne(item: Item, own: ItemDemand, keenness: number): ItemPrice | NoPrice {
    const { conflict, breakEven, gross } = range.load(item);
    if (conflict !== null) return { conflict };
    own.breakEven = breakEven;
    own.gross = gross;
    const [low, high] = boundsOf(own);
    const { lowRule, highRule, isUnfamiliar, high: ruled } = range;
    const shelf = shelfOf(item, own.utility - keenness);
    const weight = shelf.weight * cappedExp(keenness);
    const scale = shelf.price;
    const rest = {
      list: own.list * scale,
      sensitivity: own.sensitivity / scale,
      breakEven: Math.min(breakEven, own.list) * scale,
      gross,
    };
    const cost = rest.breakEven / gross / minorUnits;
    range.load({ id: "", price: rest.list / minorUnits, cost, taxRate: item.taxRate });
    const [restLow, restHigh] = range.conflict === null ? boundsOf(rest) : [rest.list, rest.list];

    let [value, price] = [0, high];
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const restPrice = Math.min(Math.max(peakOf(rest, value), restLow), restHigh);
      own.restWeight = weight * cappedExp(rest.sensitivity * (rest.list - restPrice));
      own.restMargin = (restPrice - rest.breakEven) / gross;
      const peak = Math.min(Math.max(peakOf(own, value), low), high);
      const [below, above] = low === high ? [low, low] : [ladder.below(peak), ladder.above(peak)];
      const earning = (at: number): number => at - breakEven - gross * value;
      const falls = Math.exp(-own.sensitivity * (above - below));
      price = earning(above) * falls > earning(below) ? above : below;
      const { profit } = visitAt(own, price);
      if (round > 0 && !(profit - value > TOLERANCE * Math.abs(value))) break;
      value = profit;
    }

    const wanted = peakOf(own, value);
    let rule: string | null = range.hasEndings ? "endings" : null;
    if (price === high && wanted > high) rule = high < ruled ? "sensitivity" : highRule;
    if (price === low && wanted < low) rule = lowRule;
    if (isUnfamiliar) rule = "evidence";
    if (item.fixed) rule = "fixed";
    const [minPrice, maxPrice] = [low / minorUnits, high / minorUnits];
    return { price: price / minorUnits, minPrice, maxPrice, rule, demand: own };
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
      effect.utility(appeal, sensitivity, item.price as number),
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
      const own = {
        utility,
        sensitivity,
        list,
        breakEven: 0,
        gross: 1,
        restWeight: 0,
        restMargin: 0,
      };
      return priceOne(item, own, keenness);
    });
}
