import { mean } from "../../../shared/math/sum.js";
import type { Elasticity, ElasticityQuery } from "../../../shared/model/elasticity.js";
import { type Demand, type Product, type Shelf, sharesOf } from "./demand.js";

/**
 * The share of items whose 95% interval holds their true own-price elasticity. That is taken at the
 * list price, over all kinds of shopper, on the page's usual shelf. An item that is not on that
 * shelf takes its last place.
 */
export function coverageOf(
  elasticityOf: (item: ElasticityQuery) => Elasticity,
  demand: Demand,
  { pages, shelves }: { pages: Product[][]; shelves: Shelf[] },
): number {
  function isHeld(item: Product, shelf: Shelf): boolean {
    const place = shelf.findIndex((entry) => entry.item === item);
    const slot = place < 0 ? shelf.length - 1 : place;
    const salesAt = (factor: number): number =>
      sharesOf(demand, shelf.with(slot, { item, price: factor * item.price }))[slot];
    const truth = Math.log(salesAt(1.001) / salesAt(0.999)) / Math.log(1.001 / 0.999);
    const { low, high } = elasticityOf(item);
    return low <= truth && truth <= high;
  }
  return mean(pages.flatMap((page, i) => page.map((item) => Number(isHeld(item, shelves[i])))));
}
