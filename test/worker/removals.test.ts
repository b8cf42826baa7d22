import { createHmac } from "node:crypto";
import { afterAll, beforeAll, expect, test } from "vitest";
import { shardPrefixAt } from "../../shared/schema/events.js";
import { createAdminClient } from "../../trainer/admin-client/client.js";
import { startTestWorker } from "../support/worker.js";
import { ITEMS, modelFor, PATIENTLY, VISIT } from "./support/shop.js";

const SHARDS = 41;
let worker;
let client;

// A log of more shards than one request may visit, one of them longer than one step may read.
beforeAll(async () => {
  worker = await startTestWorker();
  client = createAdminClient({ url: worker.url, token: worker.adminToken });
  const time = Date.now();
  const row = (key, kind, market, fields = {}) => {
    const event = JSON.stringify({ type: kind, market, time, ...fields });
    return { key, kind, market, time, event };
  };
  const events = (index, rows) => ({
    type: "events",
    shard: `${shardPrefixAt(time)}${index}`,
    rows,
  });
  const [{ secrets }] = (await client.backupPages().next()).value.entries;
  const ann = createHmac("sha256", secrets.visitor)
    .update("ann")
    .digest()
    .subarray(0, 12)
    .toString("base64url");
  const filler = Array.from({ length: 10_500 }, (_, i) => row(`f${i}`, "none", "kept"));
  const entries = [
    { type: "deployment", format: 2, secrets, logs: [] },
    events(0, [
      row("o1", "order", "kept", { visitor: ann }),
      row("quoted", "order", "kept", { visitor: "bob", note: ann }),
      ...filler,
      row("o1", "refund", "kept"),
      row("o2", "order", "kept", { visitor: ann }),
    ]),
    ...Array.from({ length: SHARDS }, (_, i) =>
      events(i, [row("x", "order", "wide", { visitor: "bob" })]),
    ),
  ];
  await client.restorePage({ backup: "made-up", entries });
  await client.restorePage({ backup: "made-up", entries: [{ type: "end" }] });
});
afterAll(() => worker.stop());

test("erasure finds a visitor's events of any kind, in every market, and nobody else's", async () => {
  const ask = (market, visitor) =>
    worker.decide(market, { ...VISIT, visitor }, { "Idempotency-Key": `${market}-${visitor}` });
  const visits = {};
  for (const market of ["north", "south"]) {
    await worker.configure(market, { awaitLogging: true });
    for (const visitor of ["ann", "anna"]) {
      visits[`${market} ${visitor}`] = (await ask(market, visitor)).body;
      await worker.outcome(visits[`${market} ${visitor}`].id, "tea");
    }
  }
  const steps = [];
  // Two decisions with their outcomes, two orders and a refund.
  expect(await client.erase("ann", (count) => steps.push(count))).toBe(7);
  expect(steps.length).toBeGreaterThan(1);
  for (const market of ["north", "south"]) {
    const { id } = visits[`${market} anna`];
    expect(await worker.events(market)).toMatchObject([{ id }, { decision: id }]);
  }
  expect(await worker.events("kept")).toHaveLength(10_501);
  expect(await client.removals()).toEqual([
    { seq: 1, time: expect.any(Number), visitor: expect.stringMatching(/^[\w-]{16}$/) },
  ]);

  // The answer kept for a retry is gone too, so its key is free for another body.
  const reuse = (visitor) =>
    worker.decide("north", { ...VISIT, visitor: "eve" }, { "Idempotency-Key": `north-${visitor}` });
  expect([(await reuse("anna")).status, (await reuse("ann")).status]).toEqual([422, 200]);
  const answered = async () => (await client.answered()).filter(({ market }) => market === "south");
  await expect
    .poll(
      async () => (await answered()).reduce((sum, { decisions }) => sum + decisions, 0),
      PATIENTLY,
    )
    .toBe(1);
});

test("a deleted market leaves nothing, and its name can be used again", async () => {
  await worker.configure("wide", { awaitLogging: true, capacity: 1 });
  await worker.publish(modelFor("wide"));
  await client.putCatalog("wide", { items: ITEMS });
  await client.putSummary("wide", {}, "");
  expect((await worker.decide("wide", VISIT)).body.reason).toBe("model");

  expect(await client.deleteMarket("wide")).toBe(SHARDS + 1);
  let backup = "";
  for await (const { entries } of client.backupPages()) {
    backup += JSON.stringify(entries.filter(({ type }) => type !== "removals"));
  }
  expect([backup.includes('"kept"'), backup.includes('"wide"')]).toEqual([true, false]);
  expect((await client.status()).markets.map(({ market }) => market)).toEqual([
    "kept",
    "north",
    "south",
  ]);
  expect((await client.removals()).at(-1).market).toBe("wide");
  const { body } = await worker.decide("wide", VISIT);
  expect(body).toMatchObject({ model: null, warnings: [{ code: "unknown_market" }] });

  await worker.publish(modelFor("wide"));
  expect((await worker.decide("wide", VISIT)).body.reason).toBe("model");
  expect(await client.changes("wide")).toHaveLength(1);
});

test("a made-up cursor is refused", async () => {
  const answers = [
    await worker.admin("DELETE", "/markets/north?cursor=7"),
    await worker.admin("GET", "/backup?cursor=%7B"),
  ];
  expect(answers.map(({ body }) => body.error.code)).toEqual(["invalid_cursor", "invalid_cursor"]);
});
