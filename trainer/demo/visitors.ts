import type { Client } from "../../client/index.js";
import { purchaseOf } from "../../shared/model/mnl.js";
import { forEachAtOnce } from "../admin-client/concurrency.js";
import { bestShelf } from "../simulate/shop/best-shelf.js";
import { type Product, profitOf, type Shelf, sharesOf } from "../simulate/shop/demand.js";
import type { Shop } from "../simulate/shop/world.js";
import { drawContext } from "./shop.js";

const AT_ONCE = 16;

/** What a visit earns on average: from the best sellers, from tjap's offer, and from the best one. */
export type Profits = { unaided: number; tjap: number; best: number };

type Options = {
  shop: Shop;
  /** For each page, the shelf that the control arm sees. */
  control: Shelf[];
  client: Client;
  onVisit(done: number): void;
};

/** Sends visitors to the new market over HTTP, as a storefront would. Returns those of tjap's arm. */
export async function sendVisitors(visitors: string[], options: Options): Promise<Profits[]> {
  const { shop, control, client, onVisit } = options;
  const market = shop.newMarket.name;
  const demand = shop.newMarket.demandIn(shop.options.weeks);
  const pages = shop.pages.map((page, i) => ({
    // The control arm gets the first items of a request, so the best sellers lead.
    items: [...new Set([...control[i].map(({ item }) => item), ...page])].map(({ id }) => ({ id })),
    unaided: profitOf(demand, control[i]),
    best: profitOf(demand, bestShelf(demand, page, shop.options)),
  }));
  const profits: Profits[] = [];
  let done = 0;

  async function visit(visitor: string): Promise<void> {
    // Each visitor has a stream of their own, so the order of the answers changes nothing.
    const random = shop.stream(visitor);
    const { items, unaided, best } = pages[Math.floor(random() * pages.length)];
    const offer = await client.decide(market, { visitor, context: drawContext(random), items });
    if (offer.reason === "fallback") throw offer.error;
    const shelf = offer.items.map(({ id, price }) => ({
      item: shop.items.find((item) => item.id === id) as Product,
      price,
    }));
    const bought = shelf[purchaseOf(sharesOf(demand, shelf), random())];
    if (bought) {
      const lines = [{ item: bought.item.id, quantity: 1, price: bought.price }];
      const result = await client.order(market, { id: visitor, visitor, hold: offer.hold, lines });
      if (result.status === "failed") throw result.error;
    }
    if (offer.reason !== "list") profits.push({ unaided, tjap: profitOf(demand, shelf), best });
    onVisit(++done);
  }
  await forEachAtOnce(visitors, visit, AT_ONCE);
  return profits;
}
