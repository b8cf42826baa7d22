import { mean } from "../../../shared/math/sum.js";
import type { Elasticity, ElasticityQuery } from "../../../shared/model/elasticity.js";
import type { Decision } from "../../../shared/schema/decision.js";
import type { FitOptions } from "../../../shared/schema/fit-options.js";
import type { PolicyRequest } from "../../../shared/schema/inputs.js";
import type { Catalog } from "../../../shared/schema/item.js";
import type { Model } from "../../../shared/schema/model.js";
import type { Observation } from "../../../shared/schema/observation.js";
import type { PricingScope, SettingsInput } from "../../../shared/schema/settings.js";
import { bestShelf } from "./best-shelf.js";
import { coverageOf } from "./coverage.js";
import { type Demand, type Product, profitOf, type Shelf, sharesOf } from "./demand.js";
import { bestSellers, historyOf, observe } from "./history.js";
import { catalogOf, type Shop } from "./world.js";

/** The shares of the new market's visits after which its model is fitted. */
const FITS = [0, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4];

/** All that a launch asks of tjap, so that any build can be put into the same shop. */
export type Seller = {
  /** Reads the past logs. Each call of the result adds the target's latest visits, and fits. */
  train(history: Observation[], options: FitOptions): (visits: Observation[]) => Promise<Model>;
  /** `period` names the price list, in the scope `market`. */
  serve(
    model: Model,
    market: { settings: SettingsInput; catalog: Catalog; period: number },
  ): {
    /** Whether the visitor gets an answer of their own. */
    explores(visitor: string): boolean;
    decide(request: PolicyRequest): Decision;
  };
  itemElasticity(model: Model): (item: ElasticityQuery) => Elasticity;
};

export type LaunchOptions = {
  fit?: FitOptions;
  scope?: PricingScope;
  fitsAt?: number[];
  /** The past logs, if they are at hand or have been altered. */
  history?: Observation[];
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

/** What a visitor is shown and why, with its true chances of purchase and expected profit. */
type Showing = { shelf: Shelf; reason: Decision["reason"]; shares: number[]; profit: number };

type Storefront = (page: number, visitor: string) => Showing;

function showingOf(demand: Demand, shelf: Shelf, reason: Decision["reason"]): Showing {
  return { shelf, reason, shares: sharesOf(demand, shelf), profit: profitOf(demand, shelf) };
}

/** Shows each page's offer in the order of the answer, for one model in one week. */
function storefrontOf(
  policy: ReturnType<Seller["serve"]>,
  pages: Product[][],
  demand: Demand,
): Storefront {
  const byId = new Map(pages.flat().map((item) => [item.id, item]));
  const candidates = pages.map((page) => page.map(({ id }) => ({ id })));
  const decide: Storefront = (page, visitor) => {
    const { items, reason } = policy.decide({ visitor, items: candidates[page] });
    const shelf = items.map(({ id, price }) => ({ item: byId.get(id) as Product, price }));
    return showingOf(demand, shelf, reason);
  };
  // Visitors have no features, so all who do not explore get the same answer.
  const usual: Showing[] = [];
  return (page, visitor) => {
    if (policy.explores(visitor)) return decide(page, visitor);
    usual[page] ??= decide(page, visitor);
    return usual[page];
  };
}

/** Launches the new market. Its price list, in the scope `market`, lasts a week. */
export async function launch(
  shop: Shop,
  seller: Seller,
  { fit, scope = "visitor", fitsAt = FITS, history = historyOf(shop) }: LaunchOptions = {},
): Promise<Launch> {
  const { newMarket: market } = shop;
  const { visits, weeks, capacity, maxChange } = shop.options;
  const settings = { capacity, rules: { maxChange }, pricing: { scope } };
  const favourites = bestSellers(shop, history);
  const earlier = history.filter((visit) => visit.market === market.name).length;
  const refit = seller.train(history, { ...fit, target: market.name });
  const fits = new Set(fitsAt.map((share) => Math.round(share * visits)));
  const lastFit = Math.max(...fits);
  const random = shop.stream("visits");
  const unfitted: Observation[] = [];
  const coverages: number[] = [];
  let model: Model | undefined;
  let [number, profit, unaided, best] = [0, 0, 0, 0];

  for (let week = 0; week < weeks; week++) {
    const [demand, pages] = [market.demandIn(weeks + week), shop.pagesIn(weeks + week)];
    const items = pages.flat();
    const usual = favourites.map((shelf) =>
      shelf.map(({ item: { index } }) => ({ item: items[index], price: items[index].price })),
    );
    const atList = usual.map((shelf) => showingOf(demand, shelf, "no_model"));
    const bestProfits = pages.map((page) =>
      profitOf(demand, bestShelf(demand, page, shop.options)),
    );
    const served = { settings, catalog: catalogOf(items), period: week };
    const open = (): Storefront =>
      model ? storefrontOf(seller.serve(model, served), pages, demand) : (page) => atList[page];
    let storefront = open();
    for (; number * weeks < (week + 1) * visits; number++) {
      if (fits.has(number)) {
        model = await refit(unfitted.splice(0));
        coverages.push(coverageOf(seller.itemElasticity(model), demand, { pages, shelves: usual }));
        storefront = open();
      }
      const [page, draw] = [Math.floor(random() * pages.length), random()];
      const id = `${market.name}-${earlier + number}`;
      const { shelf, shares, reason, profit: expected } = storefront(page, id);
      if (number < lastFit) {
        const time = weeks + (number * weeks) / visits;
        unfitted.push(observe(shelf, { market, id, week: time, shares, draw, reason }));
      }
      profit += expected / visits;
      unaided += atList[page].profit / visits;
      best += bestProfits[page] / visits;
    }
  }
  const score = (profit - unaided) / (best - unaided);
  return { profit, unaided, best, score, coverage: mean(coverages) };
}
