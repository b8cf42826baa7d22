// docs/operations.md: once KV has a change, no isolate serves the market as it was for over 30 s.
import { afterAll, beforeAll, expect, test } from "vitest";
import { startFaultyWorker } from "./support/faulty-worker.js";
import { ITEMS, LIST_PRICES, modelFor, PATIENTLY, pricesOf, VISIT } from "./support/shop.js";

const OTHER = { "Other-Isolate": "1" };

let worker;
beforeAll(async () => {
  worker = await startFaultyWorker();
});
afterAll(() => worker.stop());

const decide = async (market, headers) => (await worker.decide(market, VISIT, headers)).body;

/** What the first isolate last did with the market, before it fell quiet. */
const PATHS = {
  served: (market) => decide(market),
  previewed: (market) => worker.admin("POST", `/markets/${market}/preview`, VISIT),
  listed: () => worker.admin("GET", "/markets"),
  configured: (market) => worker.configure(market, { capacity: 3 }),
  published: (market) => worker.publish(modelFor(market, 2)),
  stocked: (market) => worker.admin("PUT", `/markets/${market}/catalog`, { items: ITEMS }),
  async "rolled-back"(market) {
    await worker.publish(modelFor(market, 2));
    await worker.admin("POST", `/markets/${market}/rollback`);
  },
  async "served-and-configured"(market) {
    await decide(market);
    await worker.configure(market, { capacity: 3 });
  },
};

test.each([
  ["working", {}],
  ["failing", { read: "fail", keys: "^market/[^/]+/[^/]+$" }],
  ["hanging", { read: "hang", keys: "^market/[^/]+/[^/]+$" }],
])("with KV %s, an isolate obeys another's switch after 30 s", async (kv, faults) => {
  await worker.control({ faults: {}, newIsolate: true });
  const markets = Object.keys(PATHS).map((path) => `${kv}-${path}`);
  const forEach = (work) => Promise.all(markets.map(work));
  await forEach((market) =>
    worker.admin("POST", `/markets/${market}/models`, { model: modelFor(market) }, OTHER),
  );
  await forEach((market, i) => Object.values(PATHS)[i](market));

  const { writes: before } = await worker.control({});
  await forEach((market) => worker.admin("PATCH", `/markets/${market}`, { enabled: false }, OTHER));
  const written = async () => {
    const writes = (await worker.control({})).writes.slice(before.length);
    return markets.every((market) =>
      writes.some(({ key, off }) => off && key.includes(`/${market}/`)),
    );
  };
  await expect.poll(written, PATIENTLY).toBe(true);

  await worker.control({ faults: { ...faults, clockAheadMs: 30_001 } });
  const offers = await forEach(async (market) => {
    const decision = await decide(market);
    return [market, decision.reason, pricesOf(decision)];
  });
  expect(offers).toEqual(markets.map((market) => [market, "list", LIST_PRICES]));
});

test("a caller who cannot wait for the check of an old copy gets list prices", async () => {
  await worker.control({ faults: {} });
  await worker.publish(modelFor("hasty"));
  expect((await decide("hasty")).reason).toBe("model");
  await worker.control({ faults: { read: "hang", registry: "hang", clockAheadMs: 30_001 } });
  const decision = await decide("hasty", { "Tjap-Timeout-Ms": "50" });
  expect([decision.reason, pricesOf(decision)]).toEqual(["list", LIST_PRICES]);
});
