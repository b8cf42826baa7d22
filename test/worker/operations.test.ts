import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { ADMIN_TOKEN, API_KEY, workerClient } from "../support/worker.js";
import { startFaultyWorker } from "./support/faulty-worker.js";
import { PATIENTLY, VISIT } from "./support/shop.js";

let worker;
beforeAll(async () => {
  worker = await startFaultyWorker();
});
beforeEach(() => worker.control({ faults: {} }));
afterAll(() => worker.stop());

const deploy = (variables) => worker.control({ faults: { variables }, newIsolate: true });

async function capacityInKv(market) {
  await worker.control({ newIsolate: true });
  return (await worker.decide(market, VISIT)).body.items.length;
}

test("mounted under a prefix, tjap leaves the shop's own routes alone", async () => {
  expect((await worker.host.send("GET", "/")).body).toBe("The shop");
  expect((await worker.send("GET", "/help")).body).toBe("The shop's own page");
  expect((await worker.host.send("GET", "/health")).status).toBe(404);
  expect((await worker.send("GET", "/openapi.json")).body.servers).toEqual([{ url: "/pricing" }]);
  expect((await worker.send("GET", "/dashboard")).body).toContain("<title>tjap</title>");
  expect((await worker.decide("a/b", VISIT)).body.market).toBe("a/b");
  expect((await worker.decide("a", {})).body.error.message).toContain("visitor");
});

test("a burst of changes reaches KV, at most once a second for each key", async () => {
  const changes = Array.from({ length: 20 }, (_, i) => ({ capacity: 2, attributionSeconds: i }));
  const answers = await Promise.all([
    ...changes.map((settings) => worker.configure("burst", settings)),
    ...[1, 2].map(() => worker.admin("PUT", "/markets/burst/catalog", { items: VISIT.items })),
  ]);
  expect(new Set(answers.map(({ status }) => status))).toEqual(new Set([200]));
  await worker.configure("burst", { capacity: 1 });
  await expect.poll(() => capacityInKv("burst"), PATIENTLY).toBe(1);
  const { writes } = await worker.control({});
  const gaps = writes.flatMap(({ key, time }, i) => {
    const next = writes.slice(i + 1).find((write) => write.key === key);
    return next ? [next.time - time] : [];
  });
  expect(gaps.length).toBeGreaterThanOrEqual(2);
  expect(Math.min(...gaps)).toBeGreaterThanOrEqual(1000);
});

test("a change that KV refuses is answered 202, and written when KV recovers", async () => {
  await worker.control({ faults: { write: "fail" } });
  expect((await worker.configure("owed", { capacity: 1 })).status).toBe(202);
  await worker.control({ faults: {} });
  await expect.poll(() => capacityInKv("owed"), PATIENTLY).toBe(1);
});

test("events stored while the registry is down are listed when it is back", async () => {
  await worker.decide("warm", VISIT);
  await worker.control({ faults: { registry: "fail" } });
  const { id } = (await worker.decide("unlisted", VISIT)).body;
  expect((await worker.outcome(id, null)).status).toBe(200);
  await worker.control({ faults: {} });
  const listed = async () => (await worker.admin("GET", "/markets")).body.markets;
  await expect
    .poll(listed, PATIENTLY)
    .toContainEqual(expect.objectContaining({ market: "unlisted" }));
  expect(await worker.events("unlisted")).toHaveLength(2);
});

test("changing the number of shards loses and doubles nothing", async () => {
  await worker.configure("grow", { awaitLogging: true });
  const ids = [];
  const retried = new Set();
  for (const count of ["1", "16", "3"]) {
    await deploy({ TJAP_SHARDS: count });
    for (const id of ids) expect((await worker.outcome(id, "tea")).status).toBe(200);
    for (let i = 0; i < 12; i++) {
      // Each isolate draws its own shard.
      await worker.control({ newIsolate: true });
      ids.push((await worker.decide("grow", VISIT)).body.id);
    }
    retried.add((await worker.decide("grow", VISIT, { "Idempotency-Key": "k" })).body.id);
  }
  expect(retried.size).toBe(1);
  expect(new Set(ids.map((id) => id.split(".")[1])).size).toBeGreaterThan(3);
  const events = await worker.events("grow");
  expect(events.flatMap(({ id }) => id ?? []).sort()).toEqual([...ids, ...retried].sort());
  expect(events.flatMap(({ decision }) => decision ?? []).sort()).toEqual(ids.slice(0, 24).sort());
});

test("rotating the keys keeps ids in flight and visitors' hashes", async () => {
  await worker.configure("rotate", { awaitLogging: true });
  const { id } = (await worker.decide("rotate", VISIT)).body;
  const next = workerClient(worker.url, { apiKey: "next-key", adminToken: "next-token" });
  const statuses = async (client) => [
    (await client.outcome(id, "tea")).status,
    (await client.admin("GET", "/markets")).status,
  ];
  await deploy({
    ...next.env,
    TJAP_API_KEY_PREVIOUS: API_KEY,
    TJAP_ADMIN_TOKEN_PREVIOUS: ADMIN_TOKEN,
  });
  expect([await statuses(worker), await statuses(next)].flat()).toEqual([200, 200, 200, 200]);
  await deploy(next.env);
  expect([await statuses(worker), await statuses(next)].flat()).toEqual([401, 401, 200, 200]);
  await next.decide("rotate", VISIT);
  const visitors = (await next.events("rotate")).flatMap(({ visitor }) => visitor ?? []);
  expect(visitors).toEqual([visitors[0], visitors[0]]);
});

test("a signing secret is honoured for one rotation after its own", async () => {
  const ids = [];
  for (const [current, previous] of [[], ["one"], ["two", "one"]]) {
    await deploy({ TJAP_SIGNING_SECRET: current, TJAP_SIGNING_SECRET_PREVIOUS: previous });
    ids.push((await worker.decide("signed", VISIT)).body.id);
    for (const id of ids.slice(-2)) expect((await worker.outcome(id, null)).status).toBe(200);
  }
  expect((await worker.outcome(ids[0], null)).status).toBe(404);
});

test.each([null, "", " "])("with the keys set to %j, every keyed route refuses", async (unset) => {
  await deploy({ TJAP_API_KEY: unset, TJAP_ADMIN_TOKEN: unset, TJAP_API_KEY_PREVIOUS: API_KEY });
  for (const key of ["", "null", "undefined", API_KEY]) {
    const client = workerClient(worker.url, { apiKey: key, adminToken: key });
    expect((await client.decide("shut", VISIT)).status).toBe(401);
    expect((await client.admin("GET", "/markets")).status).toBe(401);
  }
  expect((await worker.send("GET", "/health")).status).toBe(200);
});

test("the log is JSON lines with no key in them", async () => {
  await worker.admin("PUT", "/markets/noisy", { capacity: 2 });
  await workerClient(worker.url, { apiKey: "mistyped-key" }).decide("noisy", VISIT);
  const events = () => worker.logs.map((line) => JSON.parse(line).event);
  await expect
    .poll(events, PATIENTLY)
    .toEqual(expect.arrayContaining(["market_changed", "request_refused"]));
  for (const key of [API_KEY, ADMIN_TOKEN, "mistyped-key"]) {
    expect(worker.logs.join()).not.toContain(key);
  }
});
