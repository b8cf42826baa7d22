// The default method in fixed catalogues, through `fit`, against the truth that made each log.
import { describe, expect, test } from "vitest";
import { createRandom, normal } from "../../../../../shared/math/random.js";
import { mean } from "../../../../../shared/math/sum.js";
import { itemElasticity } from "../../../../../shared/model/elasticity.js";
import { createPolicy } from "../../../../../shared/policy/policy.js";
import { fromObservations } from "../../../../../trainer/dataset/from-observations.js";
import { fitMarket } from "../../../../../trainer/fit/fit-market.js";
import { marketSummarySchema, summarize } from "../../../../../trainer/fit/summary/summary.js";
import { evaluate, fit } from "../../../../../trainer/library.js";
import { historyOf } from "../../../../../trainer/simulate/shop/history.js";
import { createShop, SHOP_SCENARIOS } from "../../../../../trainer/simulate/shop/world.js";
import { catalogLog, drawCatalog, trueLoss } from "../../../../support/catalog-shop.js";

const VISITS = 3000;
const catalog = drawCatalog(20);
const own = catalogLog(catalog, "a", VISITS);
const target = { target: "new" };

const sources = (items = catalog, options = {}) =>
  ["a", "b"].flatMap((market) => catalogLog(items, market, VISITS, options));

/** How much worse than the truth the model predicts new visits. */
function excessLoss(model, items = catalog, options = {}) {
  const heldOut = catalogLog(items, model.market, VISITS, { ...options, seed: "held out" });
  return evaluate(model, heldOut).logLoss - trueLoss(heldOut);
}

const elasticities = (model, items = catalog) =>
  items.map((item) => ({ ...item, probability: 0 })).map(itemElasticity(model));
const meanElasticity = (model, items) => mean(elasticities(model, items).map((e) => e.elasticity));

describe("one market with no features", () => {
  test.each([
    ["20 items", catalog],
    ["two items", drawCatalog(2)],
    ["prices from cents to thousands", drawCatalog(20, { spread: 3 })],
    ["one list price for all", drawCatalog(20, { spread: 0 })],
    ["nearly everyone buying", catalog.map((item) => ({ ...item, appeal: item.appeal + 4 }))],
  ])("recovers appeal and an elasticity of 4 with %s", async (_, items) => {
    const model = await fit(catalogLog(items, "a", VISITS, { elasticity: 4 }));
    expect(Math.abs(meanElasticity(model, items) + 4)).toBeLessThan(0.7);
    expect(excessLoss(model, items, { elasticity: 4 })).toBeLessThan(0.01);
  });

  test("the paper's model takes dearer and better items for indifference to price", async () => {
    expect(meanElasticity(await fit(own, { method: "mle" }))).toBeGreaterThan(-0.5);
  });

  // Here the paper's model fits without a flaw, and says that demand rises with price.
  const smooth = catalog.map((item) => ({ ...item, appeal: item.price / 20 - 3.6 }));
  test.each([
    ["appeal that follows price", smooth],
    ["one item", drawCatalog(1)],
  ])("prices that never moved leave the prior, with %s", async (_, items) => {
    const model = await fit(catalogLog(items, "a", VISITS, { shareOf: () => 1 }));
    for (const { elasticity, dataShare } of elasticities(model, items)) {
      expect(elasticity).toBeCloseTo(-2.6, 0);
      expect(dataShare).toBeLessThan(0.1);
    }
    expect(model.explorationRate).toBe(0.5);
  });

  test("items that differ in elasticity are told apart", async () => {
    const items = drawCatalog(4).map((item) => ({ ...item, appeal: -1.5 }));
    const extra = ({ i, share }) => (i === 0 ? -4 * (share - 1) : 0);
    const model = await fit(catalogLog(items, "a", 2 * VISITS, { extra }));
    const [odd, ...rest] = elasticities(model, items);
    for (const { elasticity } of rest) expect(odd.elasticity).toBeLessThan(elasticity - 2);
  });

  test("ids that go to another item each time get no effects", async () => {
    const log = catalogLog(drawCatalog(500), "a", VISITS).map(({ items, chosen, ...visit }) => ({
      ...visit,
      items: items.map((item, k) => ({ ...item, id: `option ${k}` })),
      chosen: chosen && `option ${items.findIndex(({ id }) => id === chosen)}`,
    }));
    expect((await fit(log)).items).toBeUndefined();
  });

  test("slots are fitted, also beside a list of features, and are no feature", async () => {
    const options = { slots: true, extra: ({ slot }) => -0.5 * slot };
    const model = await fit(catalogLog(catalog, "a", VISITS, options), { features: [] });
    expect(model.coding.features).toEqual([]);
    for (const [slot, effect] of model.slots.entries()) {
      expect(Math.abs(effect - 0.5 * (1 - slot))).toBeLessThan(0.15);
    }
    expect(excessLoss(model, catalog, options)).toBeLessThan(0.01);
  });

  test("a sale in a busy week is not taken for the price's doing", async () => {
    const isBusy = (week) => week % 5 === 2;
    const log = catalogLog(catalog, "a", 2 * VISITS, {
      weeks: 20,
      shareOf: ({ week, random }) => (isBusy(week) ? 0.75 : 0.8 + 0.2 * Number(random() > 0.3)),
      extra: ({ week }) => (isBusy(week) ? 1 : 0),
    });
    expect(Math.abs(meanElasticity(await fit(log)) + 2)).toBeLessThan(0.6);
    const undated = log.map(({ time: _, ...visit }) => visit);
    expect(meanElasticity(await fit(undated))).toBeLessThan(-3.5);
  });

  test("intervals allow for items' good and bad weeks in an undated log", async () => {
    const items = drawCatalog(4).map((item) => ({ ...item, appeal: -1.5 }));
    const held = [];
    for (let seed = 0; seed < 10; seed++) {
      const weekly = (name, { i, week }) => createRandom(`${name} ${seed} ${i} ${week}`);
      const log = catalogLog(items, "a", VISITS, {
        ...{ seed, shown: 4, weeks: 30 },
        shareOf: (row) => 0.75 + 0.5 * weekly("price", row)(),
        extra: (row) => 0.5 * normal(weekly("shock", row)),
      });
      const model = await fit(log.map(({ time: _, ...visit }) => visit));
      held.push(
        ...elasticities(model, items).map(({ low, high }) => Number(low < -2 && -2 < high)),
      );
    }
    expect(mean(held)).toBeGreaterThan(0.85);
  });

  test("an item that has come into fashion is judged by its recent weeks", async () => {
    const items = drawCatalog(8).map((item) => ({ ...item, appeal: -2 }));
    const trend = (i) => (i % 2 === 0 ? 0.7 : -0.7);
    const extra = ({ i, week }) => (week >= 12 ? trend(i) : -trend(i));
    const model = await fit(catalogLog(items, "a", 2 * VISITS, { weeks: 20, extra }));
    expect(excessLoss(model, items, { extra: ({ i }) => trend(i) })).toBeLessThan(0.02);
  });
});

describe("several markets", () => {
  const first = catalogLog(catalog, "new", 300);

  test("a launch knows every item from its sources, and a new one gets tried", async () => {
    const model = await fit(sources(), target);
    expect(excessLoss(model)).toBeLessThan(0.005);
    const ranked = catalog.toSorted((a, b) => a.appeal - b.appeal);
    const items = [ranked[3], { ...ranked[3], id: "unseen" }].map(({ id, price }) => ({
      id,
      price,
    }));
    expect(createPolicy(model).decide({ capacity: 1, items }).items[0].id).toBe("unseen");
  });

  test("a source in another currency is recognised by its ids, with no price unit", async () => {
    const [inYen, same] = await Promise.all(
      [160, 1].map((rate) => fit([...sources(catalog, { rate }), ...first], target)),
    );
    expect(meanElasticity(inYen)).toBeCloseTo(meanElasticity(same), 1);
    expect(Math.abs(excessLoss(inYen) - excessLoss(same))).toBeLessThan(0.002);
  });

  test.each([
    ["other ids", "other"],
    ["the same ids for other items", "item"],
  ])("sources with %s do no harm", async (_, prefix) => {
    const others = sources(drawCatalog(20, { seed: "others", prefix }));
    const model = await fit([...others, ...first], target);
    expect(excessLoss(model)).toBeLessThan(excessLoss(await fit(first)) + 0.005);
  });

  test("the target's own taste for an item overrules its sources", async () => {
    const extra = ({ i }) => (i % 4 === 0 ? 1.5 : 0);
    const log = catalogLog(catalog, "new", VISITS, { extra });
    const model = await fit([...sources(), ...log], target);
    expect(excessLoss(model, catalog, { extra })).toBeLessThan(0.01);
  });

  test("summaries, sent as JSON, stand in for logs with items, slots and weeks", () => {
    const options = { weeks: 10, slots: true, extra: ({ slot }) => -0.3 * slot };
    const data = fromObservations([...sources(catalog, options), ...first]);
    const summaries = data
      .slice(0, 2)
      .map((log) => marketSummarySchema.parse(JSON.parse(JSON.stringify(summarize(log, {})))));
    const [apart, whole] = [{ data: data.slice(2), summaries }, { data }].map((input) =>
      fitMarket(input, target),
    );
    const closeTo = (values) => values.map((value) => expect.closeTo(value, 1.5));
    expect(apart.items.ids).toEqual(whole.items.ids);
    expect(apart.items.appeal).toEqual(closeTo(whole.items.appeal));
    expect([...apart.gamma, ...apart.slots]).toEqual(closeTo([...whole.gamma, ...whole.slots]));
  });
});

describe("price tests", () => {
  const still = { shareOf: () => 1 };

  test("a launch asks for them only if its sources' prices never moved", async () => {
    expect((await fit(sources(catalog, still), target)).explorationRate).toBe(0.5);
    expect((await fit(sources(), target)).explorationRate).toBe(0);
  });

  test("they end once they have taught the elasticity", async () => {
    const shareOf = ({ random }) => (random() < 0.5 ? 0.8 : 1.2);
    const tested = catalogLog(catalog, "new", 1500, { shareOf, elasticity: 4 });
    const model = await fit([...sources(catalog, still), ...tested], target);
    expect(Math.abs(meanElasticity(model) + 4)).toBeLessThan(0.7);
    expect(model.explorationRate).toBe(0);
  });

  test("a refit on an earlier model keeps them on while prices have not moved", async () => {
    const inherited = await fit(catalogLog(catalog, "a", VISITS, still));
    const data = fromObservations(catalogLog(catalog, "a", 30, { ...still, seed: "later" }));
    expect(fitMarket({ data, inherited }).explorationRate).toBe(0.5);
  });

  test("a shop too small to earn their cost back has none", async () => {
    expect((await fit(catalogLog(catalog, "a", 100, still))).explorationRate).toBe(0);
  });

  test("items whose prices cannot move do not keep them on for the others", async () => {
    const items = catalog.map((item, i) => ({ ...item, features: { aisle: `aisle ${i % 4}` } }));
    const shareOf = ({ i, random }) => (i % 4 > 0 ? 1 : random() < 0.5 ? 0.8 : 1.2);
    const log = catalogLog(items, "a", 100_000, { shareOf });
    expect((await fit(log)).explorationRate).toBe(0);
  });
});

describe("an earlier model as evidence", () => {
  const later = (visits) => fromObservations(catalogLog(catalog, "a", visits, { seed: "later" }));

  test("one with item effects keeps them", async () => {
    const inherited = await fit(own);
    const model = fitMarket({ data: later(30), inherited });
    expect(excessLoss(model)).toBeLessThan(excessLoss(inherited) + 0.002);
  });

  test("one of format 1, which mistook appeal for price, is outgrown", async () => {
    const model = fitMarket({ data: later(VISITS), inherited: await fit(own, { method: "tjap" }) });
    expect(Math.abs(meanElasticity(model) + 2)).toBeLessThan(0.6);
  });
});

test.each(["plain", "hidden"])(
  "in %s, a brand's name does not move its elasticity",
  async (name) => {
    const sizes = { pages: 3, oldMarkets: 3, pastVisits: 1500, utility: -3.5 };
    const shop = createShop(1, { ...SHOP_SCENARIOS[name], ...sizes });
    const history = historyOf(shop);
    // The first name in the alphabet is the baseline, which has no column.
    const renamed = ({ features, ...item }) => ({
      ...item,
      features: { ...features, brand: features.brand.replace("brand-1", "z") },
    });
    const log = history.map((visit) => ({ ...visit, items: visit.items.map(renamed) }));
    const before = elasticities(await fit(history, { target: "old-1" }), shop.items);
    const after = elasticities(await fit(log, { target: "old-1" }), shop.items.map(renamed));
    for (const [i, { elasticity }] of before.entries()) {
      expect(after[i].elasticity).toBeCloseTo(elasticity, 1);
    }
  },
);
