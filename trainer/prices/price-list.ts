import { Z_95 } from "../../shared/math/sum.js";
import { itemElasticity } from "../../shared/model/elasticity.js";
import { createUnfamiliarTest, itemIndexOf, turnOf } from "../../shared/model/item-effects.js";
import { listOf } from "../../shared/model/item-list.js";
import { choiceProbabilities } from "../../shared/model/mnl.js";
import { TERMS } from "../../shared/optimizer/utilities.js";
import { createItemPricer, type ItemPrice } from "../../shared/policy/item-price.js";
import { demandOf } from "../../shared/policy/offer/demand.js";
import { featureWarnings } from "../../shared/policy/offer/warnings.js";
import { minorUnitsOf } from "../../shared/policy/rules/currency.js";
import { PriceRange } from "../../shared/policy/rules/price-range.js";
import { catalogWarnings } from "../../shared/policy/rules/rule-warnings.js";
import { type ItemDemand, profitAt, utilityAt } from "../../shared/policy/shelf-prices.js";
import { usualShelves } from "../../shared/policy/usual-shelf.js";
import { type Catalog, isAvailable } from "../../shared/schema/item.js";
import type { Model } from "../../shared/schema/model.js";
import { type Settings, settingsSchema } from "../../shared/schema/settings.js";
import { counted, quote } from "../../shared/text.js";

/** With a 95% interval. */
export type Estimate = { value: number; low: number; high: number };

export type Recommendation = {
  item: Catalog["items"][number];
  price: number;
  advice: "change" | "optional" | "worth testing" | "keep" | "sold out" | "no allowed price";
  /** Why, where the advice alone does not say. */
  note?: string;
  /** Missing for an item that was not priced. */
  priced?: Pick<ItemPrice, "rule" | "minPrice" | "maxPrice"> & {
    elasticity: Estimate;
    /** The profit that a price adds in `VISITS` visits to the shop, given the other new prices. */
    gainAt(price: number): Estimate;
    gain: Estimate;
  };
};

type PricedRow = Required<Pick<Recommendation, "item" | "price" | "priced">>;

export type PriceList = { rows: Recommendation[]; warnings: string[] };

export const VISITS = 1000;
const DIRECTIONS = 24;
/** An elasticity whose interval reaches this share of it to either side is too vague to keep a price by. */
const VAGUE = 0.5;
/** Within this share, a change whose gain may be nothing cannot lose much either. */
const PRECISE = 0.2;
/** The share of the prior's variance that the logs must have removed. */
const LEAST_DATA = 0.5;

/** The standard errors of the utility at the list price and of the sensitivity, and their correlation. */
type Errors = { utility: number; sensitivity: number; correlation: number };

/**
 * With α = 1, the optimiser's radius √(A − 2Bp + Cp²) is the standard error of the utility at p,
 * but for that of the item's own sensitivity, which counts from its usual price.
 */
function errorsOf(model: Model, items: Catalog["items"], minorUnits: number): Errors[] {
  const exact = { ...model, alpha: 1, items: model.items && { ...model.items, alpha: 1 } };
  const demand = demandOf(exact, minorUnits);
  const { terms } = demand.optimistic(demand.read(items), undefined);
  return items.map((item, i) => {
    const [A, B, C] = terms.subarray(i * TERMS + 3, (i + 1) * TERMS);
    const { sensitivityError: ownError, reference, offset } = demand.effect.load(item);
    const sensitivityError = Math.hypot(ownError, turnOf(model, item.id));
    const p = item.price * minorUnits;
    const ownSlope = sensitivityError / (reference * minorUnits);
    const ownDrop = sensitivityError * (item.price / reference + offset - 1);
    const utility = Math.sqrt(Math.max(A - 2 * B * p + C * p * p, 0) + ownDrop ** 2);
    const sensitivity = Math.sqrt(Math.max(C, 0) + ownSlope ** 2);
    const covariance = B - C * p - ownDrop * ownSlope;
    const correlation = Math.max(-1, Math.min(covariance / (utility * sensitivity) || 0, 1));
    return { utility, sensitivity, correlation };
  });
}

/**
 * The range of `measure` around the ellipse of `Z_95` standard errors. That is its 95% interval
 * wherever it rises with one mix of the two errors, and unlike the delta method it keeps its skew.
 */
function estimator(
  demand: ItemDemand,
  errors: Errors,
): (measure: (demand: ItemDemand) => number) => Estimate {
  const turn = Math.acos(errors.correlation);
  const around = Array.from({ length: DIRECTIONS }, (_, k) => {
    const angle = (2 * Math.PI * k) / DIRECTIONS;
    const own = {
      ...demand.own,
      sensitivity: demand.own.sensitivity + Z_95 * errors.sensitivity * Math.cos(angle),
      utility: demand.own.utility + Z_95 * errors.utility * Math.cos(angle - turn),
    };
    return { ...demand, own };
  });
  return (measure) => {
    const [value, values] = [measure(demand), around.map(measure)];
    return { value, low: Math.min(value, ...values), high: Math.max(value, ...values) };
  };
}

/** Whether the price changes although the rules would allow the list price. */
function isFreeChange({ item, price, priced: { minPrice, maxPrice } }: PricedRow): boolean {
  return minPrice <= item.price && item.price <= maxPrice && price !== item.price;
}

/** Gives the reason, if there is one, to test an item's price before trusting it. */
function createReasonToTest(
  model: Model,
  items: Catalog["items"],
  { currency }: Settings,
): (row: PricedRow) => string | undefined {
  // With no rules, a range is the default one: a little beyond the prices in the logs.
  const tried = new PriceRange(settingsSchema.parse({ currency }), model);
  const [isUnfamiliar, elasticityOf] = [createUnfamiliarTest(model), itemElasticity(model)];
  const known = model.items && itemIndexOf(model.items);
  const hasCosts = items.some(({ cost }) => cost !== undefined);
  return (row) => {
    const { item, price } = row;
    const { elasticity, gain, minPrice, maxPrice, rule } = row.priced;
    if (item.fixed) return undefined;
    if (isUnfamiliar(item)) return "The model has seen no price near its list price.";
    if (minPrice === maxPrice && rule !== "sensitivity") return undefined;
    if (hasCosts && item.cost === undefined)
      return "It has no cost, so this price maximises revenue.";
    if (known && known.get(item.id) === undefined) return "The model has not seen this item.";
    if (elasticity.high >= 0) return "The logs do not show that its price affects its sales.";
    if (elasticityOf(item).dataShare < LEAST_DATA)
      return "Its elasticity is mostly assumed, not measured.";
    const spread = (elasticity.high - elasticity.low) / 2 / Math.abs(elasticity.value);
    const isFree = isFreeChange(row);
    const { low, high, minorUnits } = tried.load({ id: item.id, price: item.price });
    if (isFree && rule !== "evidence" && (price < low / minorUnits || price > high / minorUnits))
      return `The logs have no price nearly this ${price > item.price ? "high" : "low"}.`;
    if (spread > VAGUE && !(gain.low > 0)) return "Its elasticity is known only roughly.";
    return isFree && gain.low < 0 && spread > PRECISE ? "The change may lose money." : undefined;
  };
}

/** The share of visits that show an item of which the model has no record. */
function assumedShare({ items }: Model, evenShare: number): number {
  // Where others have a record, it was shown no more often than the rarest of them.
  const recorded = items?.shelves?.shown.filter((share) => share > 0) ?? [];
  return recorded.reduce((least, share) => Math.min(least, share), Math.min(evenShare, 1));
}

/** A recommended price for every item of a catalogue, the most valuable change first. */
export function recommendPrices(model: Model, catalog: Catalog, settings: Settings): PriceList {
  const minorUnits = minorUnitsOf(settings);
  const items = catalog.items.filter(isAvailable);
  const prices = createItemPricer(model, settings)(items);
  const errors = errorsOf(model, items, minorUnits);
  const shelfOf = usualShelves(model, settings.capacity);
  const unrecorded = assumedShare(model, settings.capacity / items.length);
  const reasonToTest = createReasonToTest(model, items, settings);

  const rows = items.map((item, i): Recommendation => {
    const result = prices[i];
    if ("conflict" in result) {
      return { item, price: item.price, advice: "no allowed price", note: result.conflict };
    }
    const { demand, price, ...bounds } = result;
    const { shown } = shelfOf(item, demand.own.utility);
    const scale = (VISITS * (shown ?? unrecorded)) / minorUnits;
    const gainAt = (at: number): Estimate =>
      estimator(
        demand,
        errors[i],
      )(
        (d) =>
          scale *
          (profitAt(d, at * minorUnits, d.restPrice) - profitAt(d, d.own.list, d.restPrice)),
      );
    const elasticity = estimator(
      demand,
      errors[i],
    )(
      ({ own, rest, restPrice }) =>
        -own.sensitivity *
        own.list *
        (1 - choiceProbabilities([own.utility, utilityAt(rest, restPrice)])[0]),
    );
    const row = { item, price, priced: { ...bounds, elasticity, gainAt, gain: gainAt(price) } };
    const note = reasonToTest(row);
    if (note) return { ...row, advice: "worth testing", note };
    if (isFreeChange(row) && row.priced.gain.low < 0) {
      return { ...row, advice: "optional", note: "The list price is about as good." };
    }
    return { ...row, advice: price === item.price ? "keep" : "change" };
  });
  const gainOf = ({ priced }: Recommendation): number => priced?.gain.value ?? -Number.MAX_VALUE;
  rows.sort((a, b) => gainOf(b) - gainOf(a));
  for (const item of catalog.items) {
    if (!isAvailable(item)) rows.push({ item, price: item.price, advice: "sold out" });
  }

  const table = demandOf(model, minorUnits).read(items);
  const warnings = [
    ...catalogWarnings(catalog, settings),
    ...featureWarnings(model.coding, table, listOf(items), undefined).map(({ message }) => message),
  ];
  if (items.length > 0 && items.every(({ cost }) => cost === undefined)) {
    warnings.push(
      "No item has a cost, so these prices maximise revenue, which sets them too low for profit.",
    );
  }
  const free = items.filter(({ cost, price, fixed }) => cost === 0 && price > 0 && !fixed);
  if (free.length > 0) {
    warnings.push(
      `${counted(free.length, "item")} with a cost of 0, such as ${quote(free[0].id)}, will be priced too low if that stands for no cost entered.`,
    );
  }
  return { rows, warnings };
}
