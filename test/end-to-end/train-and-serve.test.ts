import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { createRandom } from "../../shared/math/random.js";
import { scratchFolder, tjap } from "../support/cli.js";
import { juiceLog, toCsv, withFeatures } from "../support/juice-log.js";
import { PROMPT } from "../support/traffic.js";
import { startTestWorker } from "../support/worker.js";

let worker;

beforeAll(async () => {
  worker = await startTestWorker();
});
afterAll(() => worker.stop());

const train = (state, ...args) =>
  tjap(["train", ...args, "--url", worker.url, "--state", state, "--json"], { env: worker.env });

const VALUES = [
  fc.integer({ min: 18, max: 80 }),
  fc.double({ min: -1e18, max: 1e18, noNaN: true }),
  fc.boolean(),
  fc.constantFrom("64", " 7 ", "1e300", "01067", "yes"),
  fc.constantFrom("N/A", "", null, "undefined", "-"),
  fc.constantFrom("red", "tbd", "caf\u00e9", "cafe\u0301", "__proto__", "=1", "\ud800"),
  fc.uuid(),
  fc.constant(undefined),
];
const NAMES = ["age", "size", "price", "intercept", "__proto__", "a=b", "position"];
const VISITS = 40;

/** A market's requests. Each feature has a usual sort of value there, and a rarer one. */
const requestsOfMarket = fc
  .array(fc.tuple(fc.nat(VALUES.length - 1), fc.nat(VALUES.length - 1)), {
    minLength: NAMES.length,
    maxLength: NAMES.length,
  })
  .chain((sorts) => {
    const entries = sorts.map(([usual, rare], j) =>
      fc.tuple(
        fc.constant(NAMES[j]),
        fc.oneof({ arbitrary: VALUES[usual], weight: 6 }, { arbitrary: VALUES[rare], weight: 1 }),
      ),
    );
    const features = (from, to) => fc.tuple(...entries.slice(from, to)).map(Object.fromEntries);
    const item = fc.record({
      id: fc.constantFrom("a", "b", "c", "d"),
      price: fc.integer({ min: 2, max: 9 }),
      features: features(1),
    });
    const items = fc.uniqueArray(item, { minLength: 1, selector: ({ id }) => id });
    const request = fc.record({ visitor: fc.uuid(), context: features(0, 2), items });
    return fc.array(request, { minLength: VISITS, maxLength: VISITS });
  });

test("whatever the Worker logs, the job fits, and its models serve the same requests", async () => {
  const markets = fc.sample(requestsOfMarket, { seed: 1, numRuns: 4, unbiased: true });
  const [state, random] = [scratchFolder(), createRandom("buyers")];
  const methods = ["adaptive", "adaptive", "tjap"];
  for (const m of markets.keys()) {
    // A capacity of 2 keeps some of the items sent out of the log.
    await worker.configure(`m${m}`, {
      ...PROMPT,
      capacity: 2,
      training: { method: methods[m % 3] },
    });
  }
  async function serveAll(live) {
    for (const [m, requests] of markets.entries()) {
      for (const request of requests) {
        const { status, body } = await worker.decide(`m${m}`, request);
        expect({ status, model: body.model }, JSON.stringify([request, body])).toEqual({
          status: 200,
          model: live[m] ?? null,
        });
        expect(body.items.length).toBeGreaterThan(0);
        for (const { price, probability } of body.items) {
          expect(price).toBeGreaterThan(0);
          if (live[m]) expect(probability).toBeTypeOf("number");
        }
        if (random() < 0.4) await worker.outcome(body.id, body.items[0].id);
      }
    }
  }

  await serveAll([]);
  for (const round of [1, 2]) {
    const { stdout, stderr } = await train(state, "--force", "--accept-worse");
    const results = JSON.parse(stdout).markets;
    expect(results, stderr).toMatchObject(
      markets.map(() => ({ status: "published", decisions: round * VISITS })),
    );
    await serveAll(results.map(({ model }) => model));
  }
}, 120_000);

test("log files are read with the markets' categorical features", async () => {
  await worker.stop();
  worker = await startTestWorker();
  const [state, file] = [scratchFolder(), join(scratchFolder(), "log.csv")];
  const write = (zips) =>
    writeFileSync(
      file,
      toCsv(withFeatures(juiceLog({ decisions: 90 }), (_i, _v, t) => ({ zip: zips[t % 3] }))),
    );
  write(["01067", "10115", "SW1"]);
  await worker.configure("berlin", { training: { sources: [] } });
  const { stderr } = await train(state, file);
  expect(stderr).toMatch(/"SW1" is not a number.*training\.categorical/);
  expect(stderr).not.toContain("--categorical");

  write(["01067", "10115", "80331"]);
  await worker.configure("berlin", { training: { sources: [], categorical: ["zip"] } });
  await train(state, file);
  const features = { zip: "01067", brand: "Acme", size: 1, deal: 0 };
  const { body } = await worker.decide("berlin", {
    visitor: "v",
    items: [{ id: "a-small", price: 2, features }],
  });
  expect(body.model).not.toBeNull();
  expect(body.warnings ?? []).not.toContainEqual(expect.objectContaining({ feature: "zip" }));
});
