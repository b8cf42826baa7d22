import { afterAll, beforeAll, expect, it } from "vitest";
import { createClient } from "../../dist/client.js";
import { API_KEY } from "../support/worker.js";
import { startBundled } from "../worker/support/faulty-worker.js";
import { ITEMS, modelFor, PATIENTLY, pricesOf, VISIT } from "../worker/support/shop.js";
import { hangUp, mockServer } from "./mock-server.js";

let worker;
beforeAll(async () => {
  worker = await startBundled(new URL("shop-worker.ts", import.meta.url));
});
afterAll(() => worker?.stop());

const connect = (options = {}) =>
  createClient({ url: worker.url, apiKey: API_KEY, timeoutMs: 60_000, onError() {}, ...options });

const logged = async (market) => (await worker.events(market)).map(({ type }) => type).sort();

/** Stands between client and Worker, and loses the first answer after the Worker has acted. */
function lossyLink() {
  const forward = async ({ path, body, headers: { "idempotency-key": key } }) =>
    worker.send("POST", path, body, key ? { "Idempotency-Key": key } : {});
  return mockServer(
    (response, request) => forward(request).then(() => hangUp(response)),
    (response, request) => forward(request).then(({ body }) => response.end(JSON.stringify(body))),
  );
}

it("gets the model's offer and stores its outcome", async () => {
  const market = "são paulo/1";
  await worker.publish(modelFor(market));
  const client = connect();
  const offer = await client.decide(market, VISIT);
  expect(offer).toEqual({ ...(await worker.decide(market, VISIT)).body, id: expect.any(String) });
  expect(offer).toMatchObject({ market, reason: "model" });
  expect(await client.outcome(offer.id, "jam")).toEqual({ status: "stored" });
  expect(await client.outcome(offer.id, null)).toEqual({ status: "superseded" });
  const { error } = await client.outcome(offer.id, "caviar");
  expect(error).toMatchObject({ code: "item_not_offered", status: 422, retryable: false });
});

it("falls back to exactly the list prices that the Worker would serve", async () => {
  const items = [..."abcdefg"].map((id, i) => ({ id, price: 9.5 - i }));
  for (const request of [{ items }, { items, capacity: 2 }]) {
    const served = await connect().decide("unknown", { visitor: "v", ...request });
    const local = await connect({ apiKey: "wrong" }).decide("unknown", {
      visitor: "v",
      ...request,
    });
    expect([served.reason, local.reason]).toEqual(["no_model", "fallback"]);
    expect(local.items).toEqual(served.items);
  }
});

it("passes on the Worker's word about a bad request", async () => {
  const offer = await connect().decide("m", { visitor: "", items: ITEMS });
  expect(offer.error).toMatchObject({ status: 400, message: expect.stringContaining("visitor") });
  expect(pricesOf(offer)).toEqual(pricesOf({ items: ITEMS }));
});

it("logs one decision and one purchase though the first answer to each is lost", async () => {
  const [first, second] = [await lossyLink(), await lossyLink()];
  const offer = await connect({ url: first.url }).decide("lossy", VISIT, { idempotencyKey: "p1" });
  expect(await connect({ url: second.url }).outcome(offer.id, "tea")).toEqual({
    status: "duplicate",
  });
  expect([first.requests.length, second.requests.length]).toEqual([2, 2]);
  await expect.poll(() => logged("lossy"), PATIENTLY).toEqual(["decision", "outcome"]);
});

it("stores one order and one refund though the first answer to each is lost", async () => {
  const [first, second] = [await lossyLink(), await lossyLink()];
  const order = { id: "1", visitor: "v", lines: [{ item: "tea", quantity: 2, price: 3 }] };
  const refund = { id: "1", order: "1", lines: [{ item: "tea", quantity: 1 }] };
  expect([
    await connect({ url: first.url }).order("till/1", order),
    await connect({ url: second.url }).refund("till/1", refund),
  ]).toEqual([{ status: "duplicate" }, { status: "duplicate" }]);
  expect(await logged("till/1")).toEqual(["order", "refund"]);
  expect(await connect().order("till/1", { ...order, lines: [] })).toMatchObject({
    status: "failed",
    error: { code: "invalid_order", retryable: false },
  });
});

it("works inside a Worker", async () => {
  const { body } = await worker.send("POST", "/checkout", VISIT);
  expect(body).toEqual({ reason: "no_model", status: "stored" });
  await expect.poll(() => logged("edge"), PATIENTLY).toEqual(["decision", "outcome"]);
});
