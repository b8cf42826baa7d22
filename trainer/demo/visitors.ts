import type { Client } from "../../client/index.js";
import { createRandom } from "../../shared/math/random.js";
import { drawChoice } from "../../shared/model/mnl.js";
import { forEachAtOnce } from "../admin-client/concurrency.js";
import { drawDevice, NEW_MARKET, NEW_TASTE, PRODUCTS, type Product, utilities } from "./shop.js";
import { trueRevenue, YARDSTICKS } from "./yardsticks.js";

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
