import { describe, expect, test } from "vitest";
import { createRandom, normal } from "../../../../../shared/math/random.js";
import { parseModel } from "../../../../../shared/schema/model.js";
import { coefficientsOf, createPolicy, evaluate, fit } from "../../../../../trainer/index.js";
import { coffeeLog, TASTE } from "../../../../support/coffee-shop.js";

const STRANGE = { base: 3, organic: -1.5, rating: -1, dark: 1.5, light: -1, price: 0.6 };
const target = { target: "new" };

const sources = (names, taste = {}) => names.flatMap((name) => coffeeLog(name, 1500, { taste }));
const alike = sources(["a", "b", "c"]);
const heldOut = (taste = {}) => coffeeLog("new", 4000, { seed: "held out", taste });
const usual = heldOut();
const loss = (model, taste) => evaluate(model, taste ? heldOut(taste) : usual).logLoss;
const weightOf = (model, name) => model.provenance.sources.find((s) => s.market === name).weight;
const thetaOf = (model, name) => coefficientsOf(model).find((c) => c.name === name).theta;

describe("trust in sources", () => {
  test("a market with no data starts from its sources, and the odd one out is ignored", async () => {
    const odd = sources(["odd"], STRANGE);
    const model = await fit([...alike, ...odd], target);
    const clean = await fit(alike, { method: "mle" });
    expect(loss(model)).toBeLessThan(loss(clean) + 0.003);
    expect(loss(model)).toBeLessThan(loss(await fit([...alike, ...odd], { method: "mle" })) - 0.01);
    expect(weightOf(model, "odd")).toBeLessThan(0.2);
    expect(weightOf(model, "a")).toBeGreaterThan(0.7);
    expect(model.explorationRate).toBe(0);
  });

  test("sources that agree with each other but not with the target do it no harm", async () => {
    const own = coffeeLog("new", 600, { taste: STRANGE });
    const model = await fit([...alike, ...own], target);
    expect(loss(model, STRANGE)).toBeLessThan(loss(await fit(own), STRANGE) + 0.01);
    expect(weightOf(model, "a")).toBeLessThan(0.2);
  });

  test.each([[["a"]], [["a", "b", "c"]]])("names the one difference from %j", async (names) => {
    const own = coffeeLog("new", 2500, { taste: { organic: -0.6 } });
    const model = await fit([...sources(names), ...own], target);
    expect(model.provenance.differences).toEqual([{ column: "organic", part: "theta" }]);
    const { value, error, sources: elsewhere } = thetaOf(model, "organic");
    expect(Math.abs(value + 0.6)).toBeLessThan(3 * error);
    expect(Math.abs(elsewhere - TASTE.organic)).toBeLessThan(0.5);
  });

  test.each([
    ["light", ["roast=light"]],
    ["dark", ["roast=light", "roast=medium"]],
  ])("a liking for %s roasts shows in %j, as dark is the baseline", async (roast, columns) => {
    const own = coffeeLog("new", 2500, { taste: { [roast]: TASTE[roast] + 1.2 } });
    const { differences } = (await fit([...alike, ...own], target)).provenance;
    expect(differences).toEqual(columns.map((column) => ({ column, part: "theta" })));
  });

  test("a new market is expected to differ from the others about as they do from each other", async () => {
    const apart = [-1, 0, 1].flatMap((k) =>
      sources([`m${k}`], { organic: 0.6 + k, dark: -0.4 - k, light: 0.3 + k }),
    );
    // The sources agree on the rating in both cases.
    const error = async (logs) => thetaOf(await fit(logs, target), "rating").error;
    expect(await error(apart)).toBeGreaterThan(1.4 * (await error(alike)));
  });

  test("with ample data of its own, the target's estimate is its maximum likelihood", async () => {
    const own = coffeeLog("new", 20_000, { taste: STRANGE });
    const model = await fit([...alike, ...own], target);
    const best = await fit(own, { method: "mle" });
    expect(best.provenance.logLikelihood - model.provenance.logLikelihood).toBeLessThan(6);
  });
});

test("a difference seen at one price is shared by θ and γ, and never amplified", async () => {
  const shelve = (item) => (item.features.organic ? { ...item, price: 9 } : item);
  let named = 0;
  for (let seed = 0; seed < 30; seed++) {
    const own = coffeeLog("new", 500, { seed: `list ${seed}`, taste: { organic: -0.3 }, shelve });
    const model = await fit([...alike, ...own], target);
    const { theta, gamma } = coefficientsOf(model).find(({ name }) => name === "organic");
    // Organic sells worse here: it appeals less, or adds to price sensitivity, or some of both.
    expect(theta.value).toBeLessThan(theta.sources);
    expect(gamma.value).toBeGreaterThan(gamma.sources);
    named += model.provenance.differences.some(({ column }) => column === "organic");
  }
  expect(named).toBeGreaterThan(24);
});

describe("correlated decisions", () => {
  test("three loyal visitors do not pass for the market", async () => {
    const random = createRandom("regulars");
    const mood = () =>
      Object.fromEntries(
        ["base", "organic", "dark", "light"].map((k) => [k, TASTE[k] + 1.5 * normal(random)]),
      );
    const [baseline, launches] = [loss(await fit(alike, target)), 8];
    const harm = { known: 0, anonymous: 0 };
    for (let seed = 0; seed < launches; seed++) {
      const moods = [mood(), mood(), mood()];
      const own = coffeeLog("new", 150, {
        seed: `regulars ${seed}`,
        visit: (t) => ({ visitor: `v${t % 3}`, taste: moods[t % 3] }),
      });
      const logs = { known: own, anonymous: own.map(({ visitor: _, ...visit }) => visit) };
      for (const [name, log] of Object.entries(logs)) {
        harm[name] += (loss(await fit([...alike, ...log], target)) - baseline) / launches;
      }
    }
    expect(harm.known).toBeLessThan(0.02);
    expect(harm.anonymous).toBeGreaterThan(3 * harm.known);
  });

  test.each([
    ["visitors who behave alike", (t) => `v${t % 8}`],
    ["a placeholder id", () => "guest"],
  ])("a real difference still shows under %s", async (_, visitorOf) => {
    const own = coffeeLog("new", 800, {
      taste: STRANGE,
      visit: (t) => ({ visitor: visitorOf(t) }),
    });
    const alone = await fit(own, { method: "mle" });
    const model = await fit([...alike, ...own], target);
    expect(loss(model, STRANGE)).toBeLessThan(loss(alone, STRANGE) + 0.03);
  });

  const weekly = (t) => ({
    time: new Date(Date.UTC(2026, 0, 1) + t * 12_096_000).toISOString(),
    taste: { base: TASTE.base + Math.sin(2.4 * Math.floor(t / 50)) },
  });
  const streaky = ["a", "b", "c"].flatMap((name) => coffeeLog(name, 1500, { visit: weekly }));

  test("five regulars mislead no more for coming back more often", async () => {
    const visit = (t) => ({ visitor: `v${t % 5}`, taste: { base: t % 5 === 0 ? 3 : -2.5 } });
    const own = coffeeLog("new", 800, { visit });
    const lossAfter = async (count) =>
      loss(await fit([...streaky, ...own.slice(0, count)], target));
    expect(await lossAfter(800)).toBeLessThan((await lossAfter(100)) + 0.005);
  });

  test("a good first fortnight is believed less where the sources have good and bad weeks", async () => {
    const own = coffeeLog("new", 100, { taste: { base: TASTE.base + 1.2 } });
    const harm = async (others) =>
      loss(await fit([...others, ...own], target)) - loss(await fit(others, target));
    expect(await harm(streaky)).toBeLessThan((await harm(alike)) / 2);
  });

  test.each([
    ["undated", undefined],
    ["of one date", "2026-03-01"],
  ])("an export with its orders first, %s, is as sure as any other", async (_, time) => {
    const own = coffeeLog("new", 2000, { visit: () => ({ time }) });
    const ordersFirst = own
      .toSorted((a, b) => Number(a.chosen === null) - Number(b.chosen === null))
      .map((visit, t) => ({ ...visit, id: `row-${t}` }));
    const error = async (log) => thetaOf(await fit([...alike, ...log], target), "rating").error;
    expect((await error(ordersFirst)) / (await error(own))).toBeCloseTo(1, 1);
  });

  test("a half-life follows a market that has changed", async () => {
    const day = (t) => new Date(Date.UTC(2026, 0, 1 + Math.floor(t / 20))).toISOString();
    const own = coffeeLog("new", 4000, {
      visit: (t) => ({ time: day(t), taste: t < 2000 ? {} : STRANGE }),
    });
    const recent = loss(await fit(own.slice(2000)), STRANGE);
    expect(loss(await fit(own, { halfLifeDays: 20 }), STRANGE)).toBeLessThan(recent + 0.01);
    expect(loss(await fit(own), STRANGE)).toBeGreaterThan(recent + 0.05);
  });
});

test("features are shrunk more where few of them matter", async () => {
  const random = createRandom("idle");
  const idle = Array.from({ length: 24 }, (_, j) => `idle${j}`);
  const shelve = (item) => {
    const noise = Object.fromEntries(idle.map((name) => [name, normal(random)]));
    return { ...item, features: { ...item.features, ...noise } };
  };
  const log = coffeeLog("new", 300, {
    shelve,
    taste: { organic: 0, rating: 0, dark: 0, light: 0 },
  });
  const size = (model) => Math.hypot(...model.theta.slice(1));
  const plain = { sensitivityFeatures: [] };
  expect(size(await fit(log, plain))).toBeLessThan(
    0.6 * size(await fit(log, { ...plain, method: "mle" })),
  );
});

describe("little or no data", () => {
  test("some visitors explore until price sensitivity is known", async () => {
    const taste = { base: -1, price: 0.1 };
    const shelve = (item) => ({ ...item, price: 7 + item.price / 20 });
    const { explorationRate } = await fit(coffeeLog("new", 40, { taste, shelve }));
    expect(explorationRate).toBeGreaterThan(0.05);
    expect(explorationRate).toBeLessThanOrEqual(0.5);
  });

  test("of two items that seem equally good, the less known one is offered", async () => {
    const model = await fit(coffeeLog("new", 200), { sensitivityFeatures: [] });
    const gain = 4 * thetaOf(model, "rating").value;
    const features = { organic: false, roast: "medium" };
    const price = 9 + (gain + 0.02) / coefficientsOf(model)[0].gamma.value;
    // Both earn 5, and the odd one's price a little more than cancels its far higher rating.
    const items = [
      { id: "usual", price: 9, cost: 4, features: { ...features, rating: 4 } },
      { id: "odd", price, cost: price - 5, features: { ...features, rating: 8 } },
    ].map((item) => ({ ...item, price: +item.price.toFixed(2), fixed: true }));
    expect(createPolicy(model).decide({ capacity: 1, items }).items[0].id).toBe("odd");
  });

  test("with nothing at all, every visitor explores", async () => {
    expect(parseModel(await fit([], target)).explorationRate).toBe(1);
  });

  test.each([1, 2, 5, 12])("%i decisions give a finite model, as JSON", async (count) => {
    const model = await fit(coffeeLog("new", count));
    expect(parseModel(JSON.parse(JSON.stringify(model)))).toEqual(model);
    expect(loss(model)).toBeLessThan(3);
  });
});

test("the same log in cents, or with a source in another currency, gives the same model", async () => {
  const own = coffeeLog("new", 200);
  const times = (rate, log) =>
    log.map((visit) => ({
      ...visit,
      items: visit.items.map((item) => ({ ...item, price: item.price * rate })),
    }));
  const plain = await fit([...alike, ...own], target);
  const cents = await fit(times(100, [...alike, ...own]), target);
  const yen = await fit([...times(160, alike), ...own], {
    ...target,
    priceUnits: { a: 160, b: 160, c: 160 },
  });
  for (const model of [cents, yen]) {
    expect(model.theta).toEqual(plain.theta.map((value) => expect.closeTo(value, 4)));
    expect(model.gamma).toEqual(plain.gamma.map((value) => expect.closeTo(value, 4)));
  }
  expect(cents.coding.priceScale / plain.coding.priceScale).toBeCloseTo(100, 8);
});
