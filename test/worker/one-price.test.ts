import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { createClient } from "../../client/index.js";
import { startFaultyWorker } from "./support/faulty-worker.js";
import { ITEMS, modelFor, pricesOf } from "./support/shop.js";

let worker;
beforeAll(async () => {
  worker = await startFaultyWorker();
});
beforeEach(() => worker.control({ faults: {} }));
afterAll(() => worker.stop());

test("a shopper keeps every price across pages, a new model and a login", async () => {
  await worker.configure("walk", { pricing: { scope: "visitor" }, awaitLogging: true });
  await worker.publish(modelFor("walk"));
  const tjap = createClient({ url: worker.url, apiKey: worker.apiKey, timeoutMs: 60_000 });
  const home = await tjap.decide("walk", { visitor: "guest", items: ITEMS });
  const { hold } = home;
  expect(home.items).toHaveLength(3);
  await worker.publish(modelFor("walk", 3));
  for (const [i, item] of ITEMS.entries()) {
    const page = await tjap.decide("walk", { visitor: "guest", hold, items: [item] });
    expect(pricesOf(page)).toEqual([pricesOf(home)[i]]);
  }
  const cart = await tjap.prices("walk", { visitor: "ann", hold, items: ITEMS });
  expect([pricesOf(cart), cart.hold, cart.warnings]).toEqual([pricesOf(home), hold, undefined]);
  const stranger = await tjap.prices("walk", { visitor: "bob", items: ITEMS });
  expect(stranger.items[0].price).toBeGreaterThan(cart.items[0].price);
});
