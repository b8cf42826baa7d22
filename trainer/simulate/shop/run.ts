import { mean } from "../../../shared/math/sum.js";
import { itemElasticity } from "../../../shared/model/elasticity.js";
import { preparePolicy } from "../../../shared/policy/market-policy.js";
import type { FitOptions } from "../../../shared/schema/fit-options.js";
import type { Model } from "../../../shared/schema/model.js";
import type { Observation } from "../../../shared/schema/observation.js";
import { type PricingScope, settingsSchema } from "../../../shared/schema/settings.js";
import { fit } from "../../library.js";
import { bestShelf } from "./best-shelf.js";
import { bestSellers, historyOf, observe } from "./history.js";
import { type Demand, type Product, profitOf, type Shelf, type Shop, sharesOf } from "./world.js";

/** The shares of the new market's visits after which its model is fitted. */
const FITS = [0, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4];

export type LaunchOptions = {
  fit?: FitOptions;
  scope?: PricingScope;
  fitsAt?: number[];
  /** The old markets' logs, if they are at hand or have been altered. */
  history?: Observation[];
  /** Takes each model, with the visits that the new market had had. */
  onModel?(model: Model, visits: number): void;
};

/** Expected profit per visit. */
export type Launch = {
  profit: number;
  unaided: number;
  best: number;
  /** The share that was earned of what the best offers add to the unaided shop's profit. */
  score: number;
  /** The share of all its models' 95% intervals for items' elasticities that held the truth. */
  coverage: number;
};

type Storefront = (page: number, visitor: string, week: number) => Shelf;

/** Shows a page's offer in the order of the answer. A market's price list lasts a week. */
function storefrontOf(
  { options, items, pages }: Shop,
  model: Model,
  scope?: PricingScope,
): Storefront {
  const { capacity, maxChange } = options;
  const settings = settingsSchema.parse({ capacity, rules: { maxChange }, pricing: { scope } });
  const policy = preparePolicy({ model, settings, catalog: null });
  const byId = new Map(items.map((item) => [item.id, item]));
  const candidates = pages.map((page) =>
    page.map(({ id, price, cost, features }) => ({ id, price, cost, features })),
  );
  const decide: Storefront = (page, visitor, week) =>
    policy
      .choose({ visitor, items: candidates[page] }, policy.terms({ visitor }, week))
      .decision.items.map(({ id, price }) => ({ item: byId.get(id) as Product, price }));
  if (model.explorationRate > 0) return decide;
  // Visitors have no features, so all who do not explore get the same answer.
  const shelves = pages.map((_, page) => decide(page, "anyone", 0));
  return (page) => shelves[page];
}

/** The truth is that of an item shown alone at its list price, to all kinds of shopper together. */
export function coverageOf(model: Model, items: Product[], demand: Demand): number {
  const elasticityOf = itemElasticity(model);
  const held = items.map((item) => {
    const salesAt = (factor: number): number =>
      sharesOf(demand, [{ item, price: factor * item.price }])[0];
    const truth = Math.log(salesAt(1.001) / salesAt(0.999)) / Math.log(1.001 / 0.999);
    const { low, high } = elasticityOf({ ...item, probability: salesAt(1) });
    return Number(low <= truth && truth <= high);
  });
  return mean(held);
}

/** Launches the new market through the public `fit` and the Worker's policy. */
export async function launch(shop: Shop, options: LaunchOptions = {}): Promise<Launch> {
  const { newMarket: market, pages } = shop;
  const { visits, weeks } = shop.options;
  const log = [...(options.history ?? historyOf(shop))];
  const unaidedShelves = bestSellers(shop, log);
  const fitsAt = new Set((options.fitsAt ?? FITS).map((share) => Math.round(share * visits)));
  const random = shop.stream("visits");
  let storefront: Storefront = (page) => unaidedShelves[page];
  const coverages: number[] = [];
  let [number, profit, unaided, best] = [0, 0, 0, 0];

  for (let week = 0; week < weeks; week++) {
    const demand = market.demandIn(weeks + week);
    const unaidedProfits = unaidedShelves.map((shelf) => profitOf(demand, shelf));
    const bestProfits = pages.map((page) =>
      profitOf(demand, bestShelf(demand, page, shop.options)),
    );
    for (; number * weeks < (week + 1) * visits; number++) {
      if (fitsAt.has(number)) {
        const model = await fit(log, { ...options.fit, target: market.name });
        options.onModel?.(model, number);
        coverages.push(coverageOf(model, shop.items, demand));
        storefront = storefrontOf(shop, model, options.scope);
      }
      const page = Math.floor(random() * pages.length);
      const shelf = storefront(page, `${market.name}-${number}`, week);
      const visit = { market, number, week: weeks + (number * weeks) / visits, draw: random() };
      log.push(observe(shelf, { shares: sharesOf(demand, shelf), ...visit }));
      profit += profitOf(demand, shelf) / visits;
      unaided += unaidedProfits[page] / visits;
      best += bestProfits[page] / visits;
    }
  }
  const score = (profit - unaided) / (best - unaided);
  return { profit, unaided, best, score, coverage: mean(coverages) };
}
