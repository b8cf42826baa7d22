import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { settingsSchema } from "../../../shared/schema/settings.js";
import { createAdminClient } from "../../../trainer/admin-client/client.js";
import { patchOf } from "../../../trainer/cli/commands/settings.js";
import { Market } from "../../../trainer/job/market.js";
import { issuesOf } from "../../../worker/dashboard/page/settings/draft.js";

const SHARDS = { log: "l", shards: [] };
const refusal = (message) => ({ error: { code: "x", message } });

/** A server that gives the answers in turn: `[status, body, headers]`, "drop" or "hang". */
async function scripted(answers, options = {}) {
  const seen = [];
  const server = createServer((request, response) => {
    const answer = answers[Math.min(seen.length, answers.length - 1)];
    seen.push({ url: request.url, headers: request.headers, time: performance.now() });
    if (answer === "drop") request.socket.destroy();
    else if (answer !== "hang") {
      const [status, body, headers] = answer;
      response
        .writeHead(status, headers)
        .end(typeof body === "string" ? body : JSON.stringify(body));
    }
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}/shop/`;
  return { seen, client: createAdminClient({ url, token: "secret", backoffMs: 20, ...options }) };
}

test("retries 5xx, 429 and lost connections, waiting longer each time", async () => {
  const answers = [
    [503, "busy"],
    "drop",
    [500, {}],
    [429, {}, { "retry-after": "0.5" }],
    [200, SHARDS],
  ];
  const { client, seen } = await scripted(answers);
  expect(await client.shards()).toEqual(SHARDS);
  const waits = seen.slice(1).map(({ time }, i) => time - seen[i].time);
  for (const [i, least] of [18, 38, 78, 500].entries()) expect(waits[i]).toBeGreaterThan(least);
});

test("gives up on a Worker that never answers", async () => {
  const { client } = await scripted(["hang"], { timeoutMs: 50, retries: 1 });
  await expect(client.shards()).rejects.toThrow(
    /No answer from http:\/\/127.0.0.1:\d+\/shop: .*timeout/,
  );
});

test.each([
  [[400, refusal("capacity: too big")], /capacity: too big \(400 from GET/],
  [[401, refusal("No.")], /Check TJAP_ADMIN_TOKEN/],
  [[200, "<html>"], /did not answer as a tjap Worker/],
  [[302, "", { location: "/elsewhere" }], /302/],
  [[200, { shards: 1 }], /Invalid answer from the Worker/],
])("does not repeat a request that got %j", async (answer, message) => {
  const { client, seen } = await scripted([answer]);
  await expect(client.shards()).rejects.toThrow(message);
  expect(seen).toHaveLength(1);
});

test("encodes names and sends the revision", async () => {
  const { client, seen } = await scripted([[200, {}]]);
  await client.patchSettings("a/b?", {}, { reason: "5% & more", revision: 3 });
  await expect(client.catalog("..")).rejects.toThrow(/cannot be a name/);
  expect(seen[0].url).toBe("/shop/v1/admin/markets/a%2Fb%3F?reason=5%25+%26+more");
  expect(seen[0].headers).toMatchObject({ authorization: "Bearer secret", "if-match": '"3"' });
});

test("a rollback whose answer was lost goes back one model, and says that it did", async () => {
  const version = {
    method: "adaptive",
    decisions: 1,
    through: null,
    publishedAt: "",
    origin: "train",
  };
  const models = [
    { ...version, id: "new", rolledBack: true },
    { ...version, id: "old", rolledBack: false },
  ];
  const { client } = await scripted([
    "drop",
    [409, refusal("changed")],
    [200, { live: "old", models }],
  ]);
  expect(await client.rollBack("berlin", { from: "new" })).toBe(true);
});

test("refuses a bad URL, and a bad token without quoting it", () => {
  expect(() => createAdminClient({ url: "localhost:8787", token: "t" })).toThrow(/not a URL/);
  expect(() => createAdminClient({ url: "http://127.0.0.1", token: "a\nsecret" })).toThrow(
    /^The admin token must be one line of ASCII text.$/,
  );
});

test("assignments become one merge patch", () => {
  const patch = patchOf([
    "currency=EUR",
    "rules.endings=[0.99]",
    "rules.groupLimits.__proto__=2",
    "rollout=null",
  ]);
  expect(JSON.stringify(patch)).toBe(
    '{"currency":"EUR","rules":{"endings":[0.99],"groupLimits":{"__proto__":2}},"rollout":null}',
  );
  expect(() => patchOf(["capacity"])).toThrow(/key=value/);
});

test("reads the settings of a later Worker, and keeps the fields that it does not know", async () => {
  const training = { method: "tjap", tuning: { ridge: 2 } };
  const known = settingsSchema.parse({ rollout: { ramp: {} }, training });
  const settings = structuredClone(known);
  const { rules, rollout } = settings;
  const parts = [
    settings,
    rules,
    rollout,
    rollout.ramp,
    rollout.arms[1],
    settings.training,
    settings.training.tuning,
  ];
  for (const [i, part] of parts.entries()) part.later = { i };
  const status = { market: "a", settings, revision: 1, live: null, catalogItems: 0 };
  const change = { time: "", kind: "settings", summary: "", reason: "", settings };
  const { client } = await scripted([
    [200, { now: 1, markets: [status] }],
    [200, settings],
    [200, { changes: [change] }],
    [200, { ...settings, capacity: "five" }],
  ]);
  const { markets } = await client.markets();
  expect(markets).toEqual([status]);
  expect(await client.patchSettings("a", { enabled: false })).toEqual(settings);
  expect(await client.changes("a")).toEqual([change]);
  await expect(client.patchSettings("a", {})).rejects.toThrow(/Worker\. capacity: [^;]*$/);

  expect(new Market(markets[0], null, 1).options).toEqual({ ...training, target: "a" });
  expect(issuesOf(settings)).toEqual([]);
  expect(issuesOf({ ...settings, capacity: 0 })).toMatchObject([{ path: ["capacity"] }]);
  expect(settingsSchema.safeParse(settings).success).toBe(false);
});
