import { normal } from "../../../shared/math/random.js";
import { purchaseOf } from "../../../shared/model/mnl.js";
import { hasTjapPrices } from "../../../shared/schema/decision.js";
import type { Observation } from "../../../shared/schema/observation.js";
import { DAY_MS } from "../../../shared/time.js";
import { type Shelf, sharesOf } from "./demand.js";
import { type Market, type Shop, toCents } from "./world.js";

const FIRST_DAY = Date.UTC(2024, 0, 1);
const SALE_PRICE = 0.8;

/** `week` has a fraction, and `draw` decides the purchase. With a `reason`, tjap made the offer. */
type Visit = Pick<Observation, "id" | "reason"> & {
  market: Market;
  week: number;
  shares: number[];
  draw: number;
};

/** One visit as a shop would log it. */
export function observe(
  shelf: Shelf,
  { market, id, week, shares, draw, reason }: Visit,
): Observation {
  const visit: Observation = {
    market: market.name,
    id,
    visitor: id,
    time: new Date(FIRST_DAY + week * 7 * DAY_MS).toISOString(),
    items: shelf.map(({ item, price }, slot) => {
      const features = { position: slot + 1, ...item.features };
      return hasTjapPrices(reason)
        ? { id: item.id, price, listPrice: item.price, features }
        : { id: item.id, price, features };
    }),
    chosen: shelf[purchaseOf(shares, draw)]?.item.id ?? null,
  };
  if (reason) visit.reason = reason;
  return visit;
}

/**
 * An old market's log. Its merchant shows popular items more often and higher up, cuts some items
 * by 10% to 30% each week, and cuts all of them in a busy week.
 */
function logOf(shop: Shop, market: Market): Observation[] {
  const { pastVisits, weeks, markdowns, capacity, saleBoost, weeklySpread } = shop.options;
  const random = shop.stream(`log ${market.name}`);
  const luckOfWeeks = shop.stream(`luck ${market.name}`);
  const pages = shop.pages.map((page) => page.filter(({ isNew }) => !isNew));
  const { utility } = market.demandIn(0);
  const popularity = shop.items.map((item) => Math.exp(utility(item, item.price, 0, 0)));
  const log: Observation[] = [];
  for (let week = 0; week < weeks; week++) {
    const demand = market.demandIn(week);
    const offered = shop.items.map((item) => {
      const luck = normal(luckOfWeeks);
      // e^(−luck − 1/2) has a mean of 1, so about as many items are cut either way.
      const chance = weeklySpread > 0 ? markdowns * Math.exp(-luck - 0.5) : markdowns;
      const [isCut, cut] = [random() < chance, 0.1 + 0.2 * random()];
      const share = shop.isBusy(week) ? SALE_PRICE : isCut ? 1 - cut : 1;
      const boost = weeklySpread * luck + (share < 1 ? saleBoost : 0);
      return { item, price: toCents(item.price * share), boost };
    });
    while (log.length * weeks < (week + 1) * pastVisits) {
      // Sorting exponential waiting times draws without replacement, in proportion to popularity.
      const shelf = pages[Math.floor(random() * pages.length)]
        .map((item) => ({ item, wait: -Math.log(1 - random()) / popularity[item.index] }))
        .sort((a, b) => a.wait - b.wait)
        .slice(0, capacity)
        .map(({ item }) => offered[item.index]);
      const [id, time] = [`${market.name}-${log.length}`, (log.length * weeks) / pastVisits];
      const shares = sharesOf(demand, shelf);
      log.push(observe(shelf, { market, id, week: time, shares, draw: random() }));
    }
  }
  return log;
}

/** The logs of all the old markets. */
export function historyOf(shop: Shop): Observation[] {
  return shop.oldMarkets.flatMap((market) => logOf(shop, market));
}

/** The unaided shop: on each page, the items that earned most per showing, at list prices. */
export function bestSellers(shop: Shop, history: Observation[]): Shelf[] {
  const totals = new Map(shop.items.map(({ id, cost }) => [id, { cost, shown: 0, profit: 0 }]));
  for (const { items, chosen } of history) {
    for (const { id, price } of items) {
      const total = totals.get(id);
      if (!total) continue;
      total.shown++;
      if (id === chosen) total.profit += price - total.cost;
    }
  }
  const rates = [...totals.values()].map(({ shown, profit }) => (shown ? profit / shown : -1));
  return shop.pages.map((page) =>
    page
      .toSorted((a, b) => rates[b.index] - rates[a.index])
      .slice(0, shop.options.capacity)
      .map((item) => ({ item, price: item.price })),
  );
}
