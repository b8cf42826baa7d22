import { groupBy } from "../../../shared/group-by.js";
import { sum } from "../../../shared/math/sum.js";
import { choiceProbabilities } from "../../../shared/model/mnl.js";
import type { Features } from "../../../shared/schema/fields.js";

/** What the shop knows of an item. `index` is its place in `Shop.items`. */
export type Product = {
  index: number;
  id: string;
  price: number;
  cost: number;
  features: Features;
  isNew: boolean;
};

/** Items in the order in which they are shown. `boost` is utility that no column of a log holds. */
export type Shelf = { item: Product; price: number; boost?: number }[];

/**
 * The true demand of one market in one week: a nested logit. With D = Σ e^v over a brand's items on
 * the shelf, the brand has the utility `brandNesting` · log D, and the brands share one nest.
 */
export type Demand = {
  /** Kinds of shopper, whom the shop cannot tell apart. */
  shoppers: { share: number }[];
  nesting: number;
  brandNesting: number;
  brandOf(item: Product): number;
  /** Slots count from 0, and `kind` is a place in `shoppers`. */
  utility(item: Product, price: number, slot: number, kind: number): number;
};

function chancesOf(demand: Demand, shelf: Shelf, utilities: number[]): number[] {
  const { nesting, brandNesting, brandOf } = demand;
  if (brandNesting === 1) return choiceProbabilities(utilities, nesting);
  const brands = [...groupBy(shelf.keys(), (slot) => brandOf(shelf[slot].item)).values()];
  const chances = utilities.map(Math.exp);
  const weights = brands.map((slots) => sum(slots.map((slot) => chances[slot])));
  const ofBrands = choiceProbabilities(
    weights.map((weight) => brandNesting * Math.log(weight)),
    nesting,
  );
  for (const [b, slots] of brands.entries()) {
    for (const slot of slots) chances[slot] *= ofBrands[b] / weights[b];
  }
  return chances;
}

/** The chance that a visitor buys each item of the shelf. */
export function sharesOf(demand: Demand, shelf: Shelf): number[] {
  const shares = shelf.map(() => 0);
  for (const [kind, { share }] of demand.shoppers.entries()) {
    const utilities = shelf.map(
      ({ item, price, boost = 0 }, slot) => demand.utility(item, price, slot, kind) + boost,
    );
    const chances = chancesOf(demand, shelf, utilities);
    for (let slot = 0; slot < shares.length; slot++) shares[slot] += share * chances[slot];
  }
  return shares;
}

/** The expected profit of showing the shelf to one visitor. */
export function profitOf(demand: Demand, shelf: Shelf): number {
  return sharesOf(demand, shelf).reduce(
    (total, share, slot) => total + share * (shelf[slot].price - shelf[slot].item.cost),
    0,
  );
}
