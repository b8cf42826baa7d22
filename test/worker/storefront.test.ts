import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { modelId } from "../../shared/model/identity.js";
import { assignArm } from "../../shared/policy/assignment.js";
import { decisionResponseSchema } from "../../shared/schema/decision.js";
import { eventSchema } from "../../shared/schema/events.js";
import { startTestWorker } from "../support/worker.js";
import { ITEMS, LIST_PRICES, modelFor, PATIENTLY, pricesOf, VISIT } from "./support/shop.js";

let worker;
beforeAll(async () => {
  worker = await startTestWorker();
});
afterAll(() => worker.stop());

async function open(market, settings = {}) {
  await worker.publish(modelFor(market));
  const { body } = await worker.configure(market, { awaitLogging: true, ...settings });
  const decide = async (request = VISIT, headers = {}) =>
    (await worker.decide(market, request, headers)).body;
  const events = async (type) => (await worker.events(market)).filter((e) => e.type === type);
  return { settings: body, decide, events };
}

describe("decisions", () => {
  test("a market that nobody configured gets list prices, and says why", async () => {
    const { body } = await worker.decide("new", { ...VISIT, capacity: 2 });
    expect(body).toMatchObject({ market: "new", model: null, arm: null, reason: "no_model" });
    expect(pricesOf(body)).toEqual(LIST_PRICES.slice(0, 2));
    await expect.poll(() => worker.events("new"), PATIENTLY).toMatchObject([{ id: body.id }]);
  });

  test("the log holds what was offered, and only a keyed hash of the visitor", async () => {
    const market = await open("logged");
    const visit = { ...VISIT, visitor: "ada@example.com", context: { device: "phone" } };
    const first = decisionResponseSchema.parse(await market.decide(visit));
    const again = await market.decide(visit, { "Idempotency-Key": "k" });
    await market.decide();
    expect(first.reason).toBe("model");
    expect(again.items).toEqual(first.items);
    const events = (await market.events("decision")).map((event) => eventSchema.parse(event));
    const logged = events.find(({ id }) => id === first.id);
    expect(pricesOf(logged)).toEqual(pricesOf(first));
    expect(logged).toMatchObject({ context: visit.context, model: first.model });
    expect(events.filter(({ visitor }) => visitor === logged.visitor)).toHaveLength(2);
    expect(JSON.stringify([events, worker.logs])).not.toContain("ada@");
  });

  test("retries under one Idempotency-Key get one answer and log one event", async () => {
    const market = await open("retry");
    const key = { "Idempotency-Key": "visit-1" };
    const answers = await Promise.all([1, 2, 3, 4].map(() => market.decide(VISIT, key)));
    await worker.publish(modelFor("retry", 3));
    answers.push(await market.decide(VISIT, key));
    for (const answer of answers) expect(answer).toEqual(answers[0]);
    expect(await market.events("decision")).toHaveLength(1);
    const reused = await worker.decide("retry", { ...VISIT, visitor: "other" }, key);
    expect([reused.status, reused.body.error.code]).toEqual([422, "idempotency_key_reused"]);
    expect((await worker.decide("elsewhere", VISIT, key)).body.market).toBe("elsewhere");
  });

  test.each(["__proto__", "constructor", "a/b", "a%2Fb", "../x", "市場 🍊", "é".repeat(200)])(
    "%s is harmless as the name of a market, an item, a feature and a group",
    async (name) => {
      const market = await open(name, { rules: { groupLimits: { [name]: 1 } } });
      const features = { [name]: "x", quality: 1 };
      const items = [name, "second"].map((id) => ({ ...ITEMS[0], id, features, group: name }));
      const decision = await market.decide({ visitor: name, items });
      expect(decision).toMatchObject({ market: name, model: modelId(modelFor(name)) });
      expect(decision.items).toHaveLength(1);
      expect((await worker.outcome(decision.id, decision.items[0].id)).status).toBe(200);
      const [event] = await market.events("decision");
      expect(Object.keys(event.items[0].features)).toContain(name);
      expect(await market.events("outcome")).toMatchObject([{ market: name }]);
    },
  );
});

describe("rollouts", () => {
  test("each arm serves its own policy, and everyone else gets list prices", async () => {
    const [pinned, live] = [modelFor("arms", 3), modelFor("arms")];
    await worker.publish(pinned);
    const arms = [
      { name: "control", policy: "list", weight: 0.25 },
      { name: "live", policy: "model", weight: 0.25 },
      { name: "pinned", policy: "model", model: modelId(pinned), weight: 0.25 },
      { name: "dark", policy: "shadow", weight: 0.25 },
    ];
    const market = await open("arms", { rollout: { seed: "spring", coverage: 0.8, arms } });
    const seen = new Set();
    for (let i = 0; i < 30; i++) {
      const decision = await market.decide({ ...VISIT, visitor: `v-${i}` });
      expect(decision.arm).toBe(assignArm(market.settings.rollout, `v-${i}`)?.name ?? null);
      const model = { live, pinned }[decision.arm];
      if (model) expect(decision).toMatchObject({ reason: "model", model: modelId(model) });
      else expect([decision.reason, pricesOf(decision)]).toEqual(["list", LIST_PRICES]);
      seen.add(decision.arm);
    }
    expect(seen.size).toBe(5);
    const events = await market.events("decision");
    expect(events).toHaveLength(30);
    for (const { arm, experiment, shadow } of events) {
      expect(experiment).toBe(arm === null ? null : "spring");
      expect(shadow !== undefined).toBe(arm === "dark");
    }
  });

  test("shadow mode serves list prices and logs what the model would have offered", async () => {
    const market = await open("shadow");
    const offer = await market.decide();
    await worker.admin("PATCH", "/markets/shadow", { shadow: true });
    const decision = await market.decide();
    expect([decision.reason, pricesOf(decision)]).toEqual(["list", LIST_PRICES]);
    const { shadow } = (await market.events("decision")).find(({ id }) => id === decision.id);
    expect([shadow.model, pricesOf(shadow)]).toEqual([offer.model, pricesOf(offer)]);
  });

  test("a market that is off has no arms", async () => {
    const rollout = { arms: [{ name: "all", policy: "model", weight: 1 }] };
    const decision = await (await open("off", { enabled: false, rollout })).decide();
    expect([decision.arm, decision.reason, pricesOf(decision)]).toEqual([
      null,
      "list",
      LIST_PRICES,
    ]);
  });
});

describe("outcomes", () => {
  async function report(id, ...items) {
    const answers = [];
    for (const item of items) {
      const { status, body } = await worker.outcome(id, item);
      answers.push(body.status ?? `${status} ${body.error.code}`);
    }
    return answers;
  }

  test.each([
    { sent: ["tea", "tea"], answers: ["stored", "duplicate"], kept: ["tea"] },
    { sent: [null, null], answers: ["stored", "duplicate"], kept: [null] },
    { sent: [null, "jam"], answers: ["stored", "stored"], kept: [null, "jam"] },
    { sent: ["jam", null], answers: ["stored", "superseded"], kept: ["jam"] },
    { sent: ["tea", "jam"], answers: ["stored", "409 already_purchased"], kept: ["tea"] },
    { sent: ["rye", "ale"], answers: Array(2).fill("422 item_not_offered"), kept: [] },
  ])("$sent is answered $answers", async ({ sent, answers, kept }) => {
    const { id } = (await worker.decide("till", { ...VISIT, capacity: 2 })).body;
    expect(await report(id, ...sent)).toEqual(answers);
    const outcomes = (await worker.events("till")).filter(({ decision }) => decision === id);
    expect(outcomes.map(({ item }) => item)).toEqual(kept);
  });

  test("repeats that arrive together are stored once", async () => {
    const { id } = (await worker.decide("rush", VISIT)).body;
    const answers = await Promise.all(Array.from({ length: 8 }, () => report(id, "tea")));
    expect(answers.flat().sort()).toEqual([...Array(7).fill("duplicate"), "stored"]);
  });

  test("one that comes after the attribution window is stored", async () => {
    const market = await open("late", { attributionSeconds: 0, enabled: false });
    expect(await report((await market.decide()).id, "tea")).toEqual(["stored"]);
    expect(await market.events("outcome")).toHaveLength(1);
  });

  test("a made-up or altered id creates nothing", async () => {
    const market = await open("forged");
    const { id } = await market.decide();
    const altered = id.split(".").map((part, i, parts) => {
      return parts.with(i, (part[0] === "1" ? "2" : "1") + part.slice(1)).join(".");
    });
    for (const made of ["d1", id.slice(0, -1), `${id}A`, ...altered]) {
      expect(await report(made, null)).toEqual(["404 unknown_decision"]);
    }
    expect(await market.events("outcome")).toEqual([]);
    const { shards } = (await worker.admin("GET", "/shards")).body;
    expect(shards.filter(({ name }) => name.startsWith("1"))).toEqual([]);
  });

  test("the longest id that a decision can have is accepted", async () => {
    const items = Array.from({ length: 100 }, (_, i) => ({ id: `i${i}`, price: 1 }));
    const { body } = await worker.decide("m".repeat(200), { visitor: "v", capacity: 100, items });
    expect(await report(body.id, "i99")).toEqual(["stored"]);
  });
});

test("a shard is paged in order, with nothing missed or repeated", async () => {
  const market = await open("paged");
  const ids = [];
  for (let i = 0; i < 12; i++) ids.push((await market.decide()).id);
  const name = ids[0].split(".")[1];
  const read = [];
  for (let page = { cursor: 0, more: true }; page.more; ) {
    const query = `after=${page.cursor}&limit=1&market=paged&market=none`;
    page = (await worker.admin("GET", `/shards/${name}/events?${query}`)).body;
    expect(page.events.length).toBeLessThanOrEqual(1);
    read.push(...page.events.map(({ id }) => id));
  }
  expect(read).toEqual(ids.filter((id) => id.includes(`.${name}.`)));
});

test("a cursor stays true after retention has emptied its shard", async () => {
  const own = await startTestWorker({ variables: { TJAP_SHARDS: "1" } });
  onTestFinished(own.stop);
  await own.configure("m", { awaitLogging: true });
  const path = `/shards/${(await own.decide("m", VISIT)).body.id.split(".")[1]}/events`;
  const { cursor } = (await own.admin("GET", path)).body;
  await own.configure("m", { retentionDays: 1e-6 });
  await expect
    .poll(async () => (await own.admin("GET", "/shards")).body.shards, PATIENTLY)
    .toEqual([]);
  await own.configure("m", { awaitLogging: true });
  const { id } = (await own.decide("m", VISIT)).body;
  expect((await own.admin("GET", `${path}?after=${cursor}`)).body.events).toMatchObject([{ id }]);
});

test("decisions that share writes are each logged once", async () => {
  const answers = await Promise.all(
    Array.from({ length: 150 }, () => worker.decide("crowd", VISIT)),
  );
  const logged = async () => (await worker.events("crowd")).map(({ id }) => id).sort();
  await expect.poll(logged, PATIENTLY).toEqual(answers.map(({ body }) => body.id).sort());
});

test("retention deletes a market's old events, and no other's", async () => {
  const [brief, kept] = [await open("brief"), await open("kept")];
  for (const market of [brief, kept]) await worker.outcome((await market.decide()).id, null);
  await worker.admin("PATCH", "/markets/brief", { retentionDays: 1e-6 });
  await expect.poll(() => worker.events("brief"), PATIENTLY).toEqual([]);
  expect(await worker.events("kept")).toHaveLength(2);
});
