import { describe, expect, it, vi } from "vitest";
import { createClient, TjapError } from "../../client/index.js";
import { answer, hangUp, mockServer, silence } from "./mock-server.js";

const ITEMS = [..."abcdefg"].map((id, i) => ({ id, price: i + 0.99 }));
const REQUEST = { visitor: "v", capacity: 2, items: ITEMS };
const DECISION = { id: "d1", reason: "model", items: [{ id: "c", price: 3.49 }] };
const STORED = answer(200, { status: "stored" });
const refusal = (status, code, headers) =>
  answer(status, { error: { code, message: "No." } }, headers);

async function connect(replies, options = {}) {
  const { url, requests } = await mockServer(...replies);
  const errors = [];
  const onError = (error) => errors.push(error);
  const client = createClient({ url, apiKey: "key", timeoutMs: 60_000, onError, ...options });
  return { client, url, requests, errors };
}

const prices = (offer) => offer.items.map(({ id, price }) => [id, price]);

describe("decide", () => {
  const halfBody = (response) => response.writeHead(200).write('{"id":');
  const priced = (price) => answer(200, { ...DECISION, items: [{ id: "a", price }] });

  it.each([
    ["a 503", refusal(503, "unavailable"), "unavailable"],
    ["a refused key", refusal(401, "unauthorized"), "unauthorized"],
    ["a gateway's page", answer(502, "<h1>Bad gateway</h1>"), "bad_response"],
    ["a 200 that is not JSON", answer(200, "<h1>Back soon</h1>"), "bad_response"],
    ["a 200 that is not a decision", answer(200, { ok: true }), "bad_response"],
    ["a missing price", priced(null), "bad_response"],
    ["a negative price", priced(-1), "bad_response"],
    ["a redirect", answer(307, "", { Location: "/elsewhere" }), "bad_response"],
    ["a dropped connection", hangUp, "network"],
    ["silence", silence, "timeout"],
    ["a body that never ends", halfBody, "timeout"],
  ])("falls back to list prices on %s, and does not ask twice", async (_, reply, code) => {
    const options = code === "timeout" ? { timeoutMs: 100 } : {};
    const { client, requests, errors } = await connect([reply], options);
    const offer = await client.decide("berlin", REQUEST);
    expect(offer).toMatchObject({
      id: null,
      market: "berlin",
      reason: "fallback",
      error: { code },
    });
    expect(prices(offer)).toEqual([
      ["a", 0.99],
      ["b", 1.99],
    ]);
    expect(offer.error).toBeInstanceOf(TjapError);
    expect(errors).toEqual([offer.error]);
    expect(requests.length).toBeLessThan(2);
  });

  it("takes from listPrices what the request leaves to the catalogue", async () => {
    const { client } = await connect([hangUp]);
    const decide = (request) => client.decide("m", request, { listPrices: ITEMS }).then(prices);
    expect(await decide({ visitor: "v" })).toEqual(prices({ items: ITEMS.slice(0, 5) }));
    const items = [{ id: "g" }, { id: "unpriced" }, { id: "a", price: 7 }, { id: "b" }];
    expect(await decide({ visitor: "v", capacity: 2, items })).toEqual([
      ["g", 6.99],
      ["a", 7],
    ]);
  });

  it("leaves out what the request or listPrices says is sold out", async () => {
    const { client } = await connect([hangUp]);
    const listPrices = [{ id: "a", price: 3, available: false }];
    const items = [{ id: "a" }, { id: "b", price: 4, available: false }, { id: "c", price: 5 }];
    const offer = await client.decide("m", { visitor: "v", items }, { listPrices });
    expect(prices(offer)).toEqual([["c", 5]]);
  });

  it("retries under an idempotency key, with the same key and body", async () => {
    const replies = [hangUp, refusal(500, "internal_error"), answer(200, DECISION)];
    const { client, requests, errors } = await connect(replies);
    expect(await client.decide("m", REQUEST, { idempotencyKey: "訪問\n1" })).toEqual(DECISION);
    const sent = requests.map(({ headers, body }) => [headers["idempotency-key"], body]);
    expect(sent).toEqual(Array(3).fill(["%E8%A8%AA%E5%95%8F%0A1", JSON.stringify(REQUEST)]));
    expect(errors).toEqual([]);
  });

  it("tells the Worker its time limit, and that an answer after it was not shown", async () => {
    let release;
    const held = new Promise((resolve) => {
      release = resolve;
    });
    const late = (response) => held.then(() => answer(200, DECISION)(response));
    const { client, requests } = await connect([late, STORED], { timeoutMs: 50 });
    expect((await client.decide("m", REQUEST)).reason).toBe("fallback");
    release();
    await expect.poll(() => requests.length, { timeout: 30_000 }).toBe(2);
    expect(requests[0].headers["tjap-timeout-ms"]).toBe("50");
    expect(JSON.parse(requests[1].body)).toEqual({ decision: "d1", item: null, shown: false });
  });

  it("keeps its time limit with a fetch that ignores the signal", async () => {
    const { client } = await connect([], { timeoutMs: 20, fetch: () => new Promise(() => {}) });
    expect((await client.decide("m", REQUEST)).error.code).toBe("timeout");
  });

  it("survives a request that JSON cannot hold, and a logger that throws", async () => {
    const onError = () => JSON.parse("{");
    const { client, requests } = await connect([], { onError });
    const offer = await client.decide("m", { ...REQUEST, context: { count: 1n } });
    expect(offer.error).toMatchObject({ code: "bad_request", retryable: false });
    expect(offer.items).toHaveLength(2);
    expect(requests).toEqual([]);
  });

  it("keeps the address's prefix and escapes the market", async () => {
    const { url, requests } = await mockServer(answer(200, DECISION));
    const client = createClient({ url: `${url}/pricing/`, apiKey: "key\n", timeoutMs: 60_000 });
    await client.decide("a/b?c", REQUEST);
    expect(requests[0].path).toBe("/pricing/v1/markets/a%2Fb%3Fc/decisions");
    expect(requests[0].headers.authorization).toBe("Bearer key");
  });

  it("warns on the console unless told where to report", async () => {
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    const { client } = await connect([refusal(401, "unauthorized")], { onError: undefined });
    await client.decide("m", REQUEST);
    expect(warn.mock.calls).toEqual([["tjap: No."]]);
    warn.mockRestore();
  });
});

describe("outcome", () => {
  it("sends the same outcome until the Worker has stored it", async () => {
    const replies = [hangUp, refusal(503, "unavailable"), answer(200, { status: "ok" }), STORED];
    const { client, requests, errors } = await connect(replies);
    expect(await client.outcome("d1", "a")).toEqual({ status: "stored" });
    expect(requests.map(({ body }) => body)).toEqual(Array(4).fill('{"decision":"d1","item":"a"}'));
    expect(errors).toEqual([]);
  });

  it("waits as long as Retry-After asks", async () => {
    const { client, requests } = await connect([answer(429, "", { "Retry-After": "1" }), STORED]);
    await client.outcome("d1", null);
    expect(requests[1].time - requests[0].time).toBeGreaterThanOrEqual(1000);
  });

  it("does not repeat what the Worker refused", async () => {
    const { client, requests, errors } = await connect([refusal(409, "conflict"), STORED]);
    const { status, error } = await client.outcome("d1", "a");
    expect(status).toBe("failed");
    expect(error).toMatchObject({ code: "conflict", status: 409, retryable: false });
    expect(errors).toEqual([error]);
    expect(requests).toHaveLength(1);
  });

  it.each([
    ["errors", refusal(503, "unavailable")],
    ["silence", silence],
    ["a Retry-After of an hour", refusal(503, "unavailable", { "Retry-After": "3600" })],
  ])(
    "gives up on %s when its time is out, and says that it may be sent again",
    async (_, reply) => {
      const { client } = await connect([reply], { outcomeTimeoutMs: 200 });
      const result = await client.outcome("d1", "a");
      expect(result).toMatchObject({ status: "failed", error: { retryable: true } });
    },
  );

  it("sends nothing for a fallback", async () => {
    const { client, requests } = await connect([hangUp]);
    const offer = await client.decide("m", REQUEST);
    expect(await client.outcome(offer.id, "a")).toEqual({ status: "skipped" });
    expect(requests).toHaveLength(1);
  });
});

it.each([
  ["url", undefined],
  ["url", "tjap.example.com"],
  ["url", "https://tjap.example.com/?x=1"],
  ["apiKey", undefined],
  ["apiKey", "clé"],
  ["timeoutMs", 0],
  ["timeoutMs", Number.NaN],
  ["outcomeTimeoutMs", Number.POSITIVE_INFINITY],
])("refuses to start with %s set to %s", (name, value) => {
  const options = { url: "https://tjap.example.com", apiKey: "key", [name]: value };
  expect(() => createClient(options)).toThrow(`tjap: ${name} must`);
});
