import { purchaseOf } from "../../../shared/model/mnl.js";
import type { Observation } from "../../../shared/schema/observation.js";
import { DAY_MS } from "../../../shared/time.js";
import { type Market, type Shelf, type Shop, sharesOf, toCents } from "./world.js";

const FIRST_DAY = Date.UTC(2024, 0, 1);
const SALE_PRICE = 0.8;

/** One visit as a shop would log it. `week` has a fraction, and `draw` decides the purchase. */
export function observe(
  shelf: Shelf,
  visit: { market: Market; number: number; week: number; shares: number[]; draw: number },
): Observation {
  const id = `${visit.market.name}-${visit.number}`;
  return {
    market: visit.market.name,
    id,
    visitor: id,
    time: new Date(FIRST_DAY + visit.week * 7 * DAY_MS).toISOString(),
    items: shelf.map(({ item: { id, features }, price }, slot) => ({
      id,
      price,
      features: { position: slot + 1, ...features },
    })),
    chosen: shelf[purchaseOf(visit.shares, visit.draw)]?.item.id ?? null,
  };
}

/**
 * An old market's log. Its merchant shows popular items more often and higher up, cuts some items
 * by 10% to 30% each week, and cuts all of them in a busy week.
 */
function logOf(shop: Shop, market: Market): Observation[] {
  const { pastVisits, weeks, markdowns, capacity } = shop.options;
  const random = shop.stream(`log ${market.name}`);
  const pages = shop.pages.map((page) => page.filter(({ isNew }) => !isNew));
  const { utility } = market.demandIn(0);
  const popularity = shop.items.map((item) => Math.exp(utility(item, item.price, 0, 0)));
  const log: Observation[] = [];
  for (let week = 0; week < weeks; week++) {
    const demand = market.demandIn(week);
    const prices = shop.items.map(({ price }) => {
      const [isCut, cut] = [random() < markdowns, 0.1 + 0.2 * random()];
      return toCents(price * (shop.isBusy(week) ? SALE_PRICE : isCut ? 1 - cut : 1));
    });
    while (log.length * weeks < (week + 1) * pastVisits) {
      // Sorting exponential waiting times draws without replacement, in proportion to popularity.
      const shelf = pages[Math.floor(random() * pages.length)]
        .map((item) => ({ item, wait: -Math.log(1 - random()) / popularity[item.index] }))
        .sort((a, b) => a.wait - b.wait)
        .slice(0, capacity)
        .map(({ item }) => ({ item, price: prices[item.index] }));
      const number = log.length;
      const visit = { market, number, week: (number * weeks) / pastVisits, draw: random() };
      log.push(observe(shelf, { shares: sharesOf(demand, shelf), ...visit }));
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
