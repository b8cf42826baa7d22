import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { sum } from "../../shared/math/sum.js";
import { eventSchema } from "../../shared/schema/events.js";
import { createAdminClient } from "../../trainer/admin-client/client.js";
import { startFaultyWorker } from "./support/faulty-worker.js";
import { logTwoCatalogs } from "./support/logged-bytes.js";
import { PATIENTLY, VISIT } from "./support/shop.js";

let worker;
beforeAll(async () => {
  worker = await startFaultyWorker();
});
beforeEach(() => worker.control({ faults: {} }));
afterAll(() => worker.stop());

async function answered(market) {
  const counts = await createAdminClient({ url: worker.url, token: worker.adminToken }).answered();
  const own = counts.filter((count) => count.market === market);
  return ["decisions", "refusedOutcomes"].map((field) => sum(own.map((count) => count[field])));
}

test("decisions that the log drops in silence are still counted", async () => {
  await worker.configure("silent", { awaitLogging: true });
  await worker.decide("silent", VISIT);
  await worker.control({ faults: { events: "swallow" } });
  for (let i = 0; i < 3; i++) await worker.decide("silent", VISIT);
  await worker.control({ faults: {} });
  expect(await worker.events("silent")).toHaveLength(1);
  expect(await answered("silent")).toEqual([4, 0]);
});

test("retries, refusals and previews are no decisions, and a count survives an outage", async () => {
  const retry = () => worker.decide("counted", VISIT, { "Idempotency-Key": "k" });
  const { id } = (await retry()).body;
  await retry();
  await worker.decide("counted", {});
  await worker.admin("POST", "/markets/counted/preview", VISIT);
  for (const item of ["tea", "jam", "unoffered"]) await worker.outcome(id, item);
  await worker.control({ faults: { replays: "fail" } });
  await retry();
  expect((await worker.admin("GET", "/answered")).status).toBe(503);
  await worker.control({ faults: {} });
  expect(await answered("counted")).toEqual([1, 2]);
});

test("a market that nobody set up is served with a warning, which is logged", async () => {
  const { warnings } = (await worker.decide("Lisbon", VISIT)).body;
  expect(warnings).toMatchObject([{ code: "unknown_market" }]);
  await expect
    .poll(() => worker.events("Lisbon"), PATIENTLY)
    .toMatchObject([{ warnings: ["unknown_market"] }]);
  await worker.configure("Lisbon", {});
  expect((await worker.decide("Lisbon", VISIT)).body.warnings).toBeUndefined();
});

test("the trainer can read an event with the most features of a catalogue and a request", async () => {
  const features = (prefix) =>
    Object.fromEntries(Array.from({ length: 200 }, (_, f) => [prefix + f, f]));
  await worker.configure("wide", { awaitLogging: true });
  const items = [{ id: "a", price: 1, features: features("stored") }];
  await worker.admin("PUT", "/markets/wide/catalog", { items });
  await worker.decide("wide", { visitor: "v", items: [{ id: "a", features: features("sent") }] });
  const [event] = await worker.events("wide");
  expect(Object.keys(eventSchema.parse(event).items[0].features)).toHaveLength(400);
});

test("names and values that look like an event's own JSON read back as they were sent", async () => {
  const texts = [',"items":[{"id":', '},{"id":', '}],"model":', ',"price":7', "},{", "}],", "$&\\"];
  const context = Object.fromEntries(texts.map((text) => [text, text]));
  const items = texts.map((id, i) => ({ id, price: i + 0.5, features: { ...context, price: 9 } }));
  items.push({ id: ',"features":{', price: 1 }, { id: "bare", price: 2, features: {} });
  await worker.configure("odd", { awaitLogging: true, capacity: items.length });
  // Enough visitors for the items to be new, then shared, then remembered.
  for (let t = 0; t < 8; t++) await worker.decide("odd", { visitor: `v-${t}`, context, items });
  const events = await worker.events("odd");
  expect(events.map((event) => [event.context, event.items])).toEqual(
    Array(8).fill([context, items]),
  );
});

test("a decision from a catalogue takes at most 600 bytes of disk, and reads back whole", async () => {
  const { served, logged, bytes } = await logTwoCatalogs(300);
  expect(logged).toHaveLength(600);
  for (const event of logged) {
    expect(event.items).toHaveLength(5);
    expect(eventSchema.parse(event)).toMatchObject(served.get(event.id));
  }
  expect(bytes).toBeGreaterThan(200);
  expect(bytes).toBeLessThanOrEqual(600);
});
