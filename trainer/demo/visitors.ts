// The simulated shoppers: the logs that they left in the old markets, and their visits to the new.
import type { Client } from "../../client/index.js";
import { createRandom, sampleIndices } from "../../shared/math/random.js";
import { drawChoice } from "../../shared/model/mnl.js";
import type { Observation } from "../../shared/schema/observation.js";
import { forEachAtOnce } from "../admin-client/concurrency.js";
import {
  drawDevice,
  NEW_MARKET,
  NEW_TASTE,
  OLD_MARKETS,
  PRODUCTS,
  type Product,
  SHELF_SIZE,
  utilities,
} from "./shop.js";
import { PRICE_LIST, trueRevenue, YARDSTICKS } from "./yardsticks.js";

export const VISITS_PER_LOG = 5000;
/** Sales and price tests. Without them a log says nothing about what a price does. */
const PRICE_FACTORS = [0.6, 0.8, 1, 1, 1.2, 1.4];

/** The old markets' logs: shelves in rotation, at prices that vary around the list. */
export function* history(seed: string): Generator<Observation> {
  for (const [market, taste] of Object.entries(OLD_MARKETS)) {
    const random = createRandom(`${seed}/${market}`);
    for (let visit = 0; visit < VISITS_PER_LOG; visit++) {
      const device = drawDevice(random);
      const shelf = sampleIndices(random, PRICE_LIST.length, SHELF_SIZE).map((index) => {
        const { product, price } = PRICE_LIST[index];
        const factor = PRICE_FACTORS[Math.floor(random() * PRICE_FACTORS.length)];
        return { product, price: Math.round(100 * price * factor) / 100 };
      });
      yield {
        market,
        id: String(visit),
        context: { device },
        items: shelf.map(({ product, price }) => ({ ...product, price })),
        chosen: shelf[drawChoice(utilities(taste, device, shelf), random)]?.product.id ?? null,
      };
    }
  }
}

const AT_ONCE = 16;

/** What one visit earns on average: at list prices, from tjap's offer, and from the best one. */
export type Takings = { list: number; tjap: number; best: number };

/** One visit, as a storefront would make it. Null if it fell in the control arm. */
async function visit(client: Client, visitor: string): Promise<Takings | null> {
  // Each visitor has a stream of their own, so the order of the answers changes nothing.
  const random = createRandom(visitor);
  const device = drawDevice(random);
  const offer = await client.decide(NEW_MARKET, { visitor, context: { device } });
  if (offer.reason === "fallback") throw offer.error;
  const shelf = offer.items.map(({ id, price }) => ({
    product: PRODUCTS.find((product) => product.id === id) as Product,
    price,
  }));
  const bought = shelf[drawChoice(utilities(NEW_TASTE, device, shelf), random)];
  // A visit with no purchase needs no outcome: silence says the same once its window has closed.
  const result = bought && (await client.outcome(offer.id, bought.product.id));
  if (result?.status === "failed") throw result.error;
  if (offer.reason === "list") return null;
  return { tjap: trueRevenue(device, shelf), ...YARDSTICKS[device] };
}

/** Sends visitors to the new market over HTTP. Returns the takings of those in tjap's arm. */
export async function sendVisitors(
  client: Client,
  visitors: string[],
  onVisit: (done: number) => void,
): Promise<Takings[]> {
  const takings: Takings[] = [];
  let done = 0;
  async function send(visitor: string): Promise<void> {
    const earned = await visit(client, visitor);
    if (earned) takings.push(earned);
    onVisit(++done);
  }
  await forEachAtOnce(visitors, send, AT_ONCE);
  return takings;
}
