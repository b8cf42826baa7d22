import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { z } from "zod";
import { LIMITS } from "../../shared/schema/limits.js";
import { ADMIN_TOKEN, API_KEY, startTestWorker } from "../support/worker.js";
import { ITEMS, modelFor, VISIT } from "./support/shop.js";

let worker;
let operations;
beforeAll(async () => {
  worker = await startTestWorker();
  await worker.publish(modelFor("shop"));
  const { paths } = await (await fetch(`${worker.url}/openapi.json`)).json();
  operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      ...operation,
      method: method.toUpperCase(),
      path,
    })),
  );
});
afterAll(() => worker.stop());

const named = (name) => operations.find(({ operationId }) => operationId === name);

test("every route under /v1 needs its own key", async () => {
  const keyed = operations.filter(({ path }) => path.startsWith("/v1/"));
  expect(keyed.length).toBeGreaterThan(15);
  for (const { method, path } of keyed) {
    const [own, other] = path.includes("/admin/") ? [ADMIN_TOKEN, API_KEY] : [API_KEY, ADMIN_TOKEN];
    for (const header of ["", own, `Bearer ${other}`, `Bearer ${own}x`]) {
      const { status } = await worker.send(method, path, undefined, { Authorization: header });
      expect(status, `${method} ${path}`).toBe(401);
    }
  }
});

test("/openapi.json describes what the decision route takes and gives", async () => {
  const { requestBody, responses } = named("decide");
  const schemaOf = ({ content }) => z.fromJSONSchema(content["application/json"].schema);
  const requests = [
    VISIT,
    { ...VISIT, capacity: 0 },
    { ...VISIT, context: { nested: {} } },
    { ...VISIT, items: [{ ...ITEMS[0], minprice: 1 }] },
    { items: ITEMS },
  ];
  for (const request of requests) {
    const { status } = await worker.decide("shop", request);
    expect(schemaOf(requestBody).safeParse(request).success).toBe(status === 200);
  }
  const { body } = await worker.decide("shop", { ...VISIT, explain: true });
  expect(schemaOf(responses[200]).parse(body)).toEqual(body);
});

const many = (count, make) => Array.from({ length: count }, (_, i) => make(i));

test.each([
  ["visitor", { items: ITEMS }],
  ["items[0].price", { visitor: "v", items: [{ id: "a", price: "3" }] }],
  ["items[1].id", { visitor: "v", items: [ITEMS[0], ITEMS[0]] }],
  ["context.device", { ...VISIT, context: { device: ["a"] } }],
  ["items", { visitor: "v" }],
  ["items", { visitor: "v", items: many(LIMITS.requestItems + 1, (i) => ({ id: `${i}` })) }],
  ["context", { ...VISIT, context: Object.fromEntries(many(LIMITS.features + 1, (i) => [i, 1])) }],
  ["items has over", `{"visitor":"v","items":[${"{},".repeat(1_000_000)}{}]}`],
  ["JSON", '{"visitor":'],
  ["nests", "[".repeat(1_000_000)],
  ["UTF-8", new Uint8Array([34, 255, 34])],
])("a bad decision request gets a 400 that says %s", async (cause, request) => {
  const { status, body } = await worker.decide("shop", request);
  expect(status).toBe(400);
  expect(body.error.message).toContain(cause);
});

test("brackets, commas and quotes inside text count toward no limit", async () => {
  const features = { quality: 1, note: '\\"[{,'.repeat(200) };
  const items = many(200, (i) => ({ id: `${i}\\`, price: 3, features }));
  expect((await worker.decide("shop", { visitor: "v", items })).status).toBe(200);
});

test("a body over the limit gets a 413, whether or not it declares its length", async () => {
  const text = " ".repeat(2 * LIMITS.requestBytes);
  for (const body of [text, new Blob([text]).stream()]) {
    const response = await fetch(`${worker.url}/v1/markets/shop/decisions`, {
      method: "POST",
      headers: { Authorization: `Bearer ${API_KEY}` },
      body,
      duplex: "half",
    });
    expect([response.status, (await response.json()).error.code]).toEqual([413, "body_too_large"]);
  }
});

test("a body that is declared too long is refused without waiting for it", async () => {
  const headers = { Authorization: `Bearer ${API_KEY}`, "Content-Length": LIMITS.requestBytes + 1 };
  const call = request(`${worker.url}/v1/markets/shop/decisions`, { method: "POST", headers });
  call.flushHeaders();
  const [response] = await once(call, "response");
  call.destroy();
  expect(response.statusCode).toBe(413);
});

test("a sender that pauses, and reads only after 60 MB are written, still gets its 413", async () => {
  const socket = connect(Number(new URL(worker.url).port), "127.0.0.1").pause();
  const write = promisify(socket.write.bind(socket));
  const head = [`Authorization: Bearer ${API_KEY}`, "Host: shop", "Content-Length: 60000000"];
  await write(`POST /v1/markets/shop/decisions HTTP/1.1\r\n${head.join("\r\n")}\r\n\r\n`);
  await sleep(1000);
  await write(Buffer.alloc(60_000_000, " "));
  const [answer] = await once(socket.resume(), "data");
  socket.destroy();
  expect(String(answer)).toMatch(/^HTTP\/1.1 413/);
});

test("a wrong path or method gets the usual error", async () => {
  expect((await worker.send("GET", "/v2")).body.error.code).toBe("not_found");
  const { status, headers } = await worker.send("GET", "/v1/outcomes");
  expect([status, headers.get("Allow")]).toEqual([405, "POST"]);
});

const oddValues = fc.oneof(
  fc.constantFrom(0, -1, 0.5, 1, 1e-300, 1e12, 1e18, 1e308, "", "__proto__", "\ud800", "\0", null),
  fc.jsonValue({ maxDepth: 2 }),
);

/** `value` with one part, found by following `steps`, replaced or removed. */
function mutate(value, [step, ...steps], replacement) {
  const keys = typeof value === "object" && value !== null ? Object.keys(value) : [];
  if (step === undefined || keys.length === 0) return replacement;
  const key = keys[step % keys.length];
  const changed = mutate(value[key], steps, replacement);
  return Array.isArray(value) ? value.with(Number(key), changed) : { ...value, [key]: changed };
}

function nearly(body) {
  const steps = fc.array(fc.nat(50), { minLength: 1, maxLength: 12 });
  return fc
    .tuple(steps, fc.option(oddValues, { nil: undefined }))
    .map(([path, replacement]) => JSON.stringify(mutate(body, path, replacement)));
}

function expectHandled({ status, body }) {
  expect(status, JSON.stringify(body)).toBeLessThan(500);
  expect(worker.logs.filter((line) => line.includes("policy_failed"))).toEqual([]);
  if (status >= 400) expect(Object.keys(body.error)).toEqual(["code", "message"]);
}

const FUZZ_SEED = Number(process.env.FUZZ_SEED ?? 5);
const FUZZ_RUNS = Number(process.env.FUZZ_RUNS ?? 60);

const items = ITEMS.map((item, i) => ({ ...item, cost: 1, group: "g", required: i === 0 }));
const visit = { visitor: "v", context: { device: "phone" }, capacity: 2, explain: true, items };
const line = { item: "tea", quantity: 2 };
const settings = {
  currency: "EUR",
  priceUnit: 1,
  retentionDays: 30,
  rules: { maxChange: 0.5, minMargin: 0.1, endings: [0.49, 0.99], groupLimits: { g: 2 } },
  exploration: { minRate: 0.5 },
  rollout: { seed: "s", coverage: 1, arms: [{ name: "a", policy: "model", weight: 1 }] },
};

test.each([
  ["decide", () => visit],
  ["preview", () => visit],
  ["reportOutcome", (id) => ({ decision: id, item: "tea" })],
  ["reportOrder", () => ({ id: "1", visitor: "v", hold: "h1.AA", lines: [{ ...line, price: 3 }] })],
  ["reportRefund", () => ({ id: "1", order: "1", lines: [line] })],
  ["putSettings", () => settings],
  ["patchSettings", () => settings],
  ["putCatalog", () => ({ items })],
  ["publishModel", () => ({ model: modelFor("publishModel"), origin: "train" })],
  ["rollBack", () => ({ from: "x", reason: "y" })],
])("no nearly right body breaks %s, or the decision after it", async (name, example) => {
  const { method, path } = named(name);
  await worker.publish(modelFor(name));
  const { id } = (await worker.decide(name, VISIT)).body;
  await fc.assert(
    fc.asyncProperty(nearly(example(id)), async (body) => {
      const answer = await worker.send(method, path.replace("{market}", name), body);
      expectHandled(answer);
      if (answer.status >= 400 || !path.includes("/admin/")) return;
      const decision = await worker.decide(name, {
        ...visit,
        items: ITEMS.map(({ id }) => ({ id, price: 4 })),
      });
      expectHandled(decision);
      for (const { price } of decision.body.items ?? []) expect(price).toBeGreaterThanOrEqual(0);
    }),
    { seed: FUZZ_SEED, numRuns: FUZZ_RUNS, endOnFailure: true },
  );
});

test("no path, query, header or bytes break any route", async () => {
  const segments = fc.oneof(
    fc.constantFrom(
      "shop",
      "%",
      "%00",
      "%ff",
      "%ED%A0%80",
      "__proto__",
      "202601-0",
      "x".repeat(600),
    ),
    fc.string({ unit: "grapheme", minLength: 1 }).map(encodeURIComponent),
  );
  const values = fc.oneof(segments, fc.constantFrom("", "-1", "1e99", "1.5", "3"));
  const queries = fc.array(fc.tuple(fc.constantFrom("after", "limit", "market", "reason"), values));
  const headers = fc.dictionary(
    fc.constantFrom("If-Match", "Idempotency-Key", "Content-Type"),
    fc.oneof(values, fc.constant("text/csv")),
  );
  const bodies = fc.oneof(fc.uint8Array(), fc.json(), fc.constant(JSON.stringify(VISIT)));
  const calls = fc.tuple(fc.constantFrom(...operations), segments, queries, headers, bodies);
  await fc.assert(
    fc.asyncProperty(calls, async ([{ method, path }, segment, query, sent, body]) => {
      const url = `${path.replace(/\{\w+\}/g, () => segment)}?${query.map((pair) => pair.join("=")).join("&")}`;
      expectHandled(await worker.send(method, url, method === "GET" ? undefined : body, sent));
    }),
    { seed: FUZZ_SEED, numRuns: 5 * FUZZ_RUNS, endOnFailure: true },
  );
});
