// Demand that is curved in price, through `fit`, against the truth that made each log.
import { describe, expect, test } from "vitest";
import { mean } from "../../../../../shared/math/sum.js";
import { itemElasticity } from "../../../../../shared/model/elasticity.js";
import { createPolicy } from "../../../../../shared/policy/policy.js";
import { settingsSchema } from "../../../../../shared/schema/settings.js";
import { fromObservations } from "../../../../../trainer/dataset/from-observations.js";
import { bend, tangent } from "../../../../../trainer/fit/effects/curvature.js";
import { fitMarket } from "../../../../../trainer/fit/fit-market.js";
import { marketSummarySchema, summarize } from "../../../../../trainer/fit/summary/summary.js";
import { recommendPrices } from "../../../../../trainer/prices/price-list.js";
import { catalogLog, drawCatalog } from "../../../../support/catalog-shop.js";

const [ELASTICITY, CURVATURE, VISITS] = [3, 4, 30_000];
const catalog = drawCatalog(6).map((item) => ({ ...item, appeal: -2.2 }));
const utilityAt = (share, curvature = CURVATURE) =>
  -ELASTICITY * (share - 1) + (curvature * (share - 1) ** 2) / 2;

/** A merchant's log: most prices at list, and the rest from half of it to a little above. */
function logOf(market, { curvature = CURVATURE, visits = VISITS, ...options } = {}) {
  return catalogLog(catalog, market, visits, {
    elasticity: 0,
    shareOf: ({ random }) => (random() < 0.6 ? 1 : 0.5 + 0.65 * random()),
    extra: ({ share }) => utilityAt(share, curvature),
    ...options,
  });
}

const fitLog = (log, options) => fitMarket({ data: fromObservations(log) }, options);
const history = logOf("a");
const model = fitLog(history);

test.each([
  [4, 1.2],
  [4, 0.7],
  [-2, 0.8],
])("a tangent at a curvature of %d and a share of %d touches the curve", (curvature, share) => {
  const { lift, turn } = tangent(curvature, ELASTICITY, share);
  const curve = (at) => curvature * bend(at);
  expect(lift - turn * share).toBeCloseTo(curve(share), 10);
  expect(-turn).toBeCloseTo((curve(share + 1e-6) - curve(share - 1e-6)) / 2e-6, 6);
});

test("no tangent makes demand rise with price", () => {
  expect(1 + tangent(10, 1, 1.4).turn).toBeCloseTo(0.5);
});

describe("one market", () => {
  test.each([CURVATURE, 0, -3])("a log measures a curvature of %d", (curvature) => {
    const [log] = fromObservations(logOf("a", { curvature }));
    const { score, information } = summarize(log, {}).effects.relative.curvature;
    // About 10,000 purchases, at prices whose bend is 0.01 from a straight line, give an error of 1.
    expect(information ** -0.5).toBeCloseTo(1, 0);
    expect(Math.abs(score / information - curvature)).toBeLessThan(2.5 * information ** -0.5);
  });

  test("the model takes up most of a clear curve", () => {
    expect(model.items.curvature.value).toBeGreaterThan(CURVATURE / 2);
    expect(model.items.curvature.value).toBeLessThan(1.25 * CURVATURE);
  });

  test("a rush that came with one sale price is not taken for a curve", () => {
    const shareOf = ({ random }) => [1, 1, 0.8, 0.75][Math.floor(4 * random())];
    const extra = ({ share }) => utilityAt(share, 0) + Number(share === 0.75);
    const { value } = fitLog(logOf("a", { shareOf, extra })).items.curvature;
    expect(Math.abs(value)).toBeLessThan(0.3);
  });

  test("intervals hold the elasticity at list price, though the history is of discounts", () => {
    const found = catalog.map(itemElasticity(model));
    expect(found.filter(({ low, high }) => low < -ELASTICITY && -ELASTICITY < high)).toEqual(found);
  });

  test("an item's interval reaches from its line to the curve at its usual price", () => {
    const withTurn = (by) => ({ ...model, items: { ...model.items, turn: catalog.map(() => by) } });
    const [straight, turned] = [0, 0.5].map((by) =>
      itemElasticity(withTurn(by))({ ...catalog[0], probability: 0 }),
    );
    expect(turned).toEqual({ ...straight, high: expect.closeTo(straight.high + 0.5, 10) });
    const [narrow, wide] = [0, 0.5].map(
      (by) =>
        recommendPrices(withTurn(by), { items: catalog }, settingsSchema.parse({})).rows[0].priced,
    );
    expect(wide.elasticity.high - narrow.elasticity.high).toBeGreaterThan(0.3);
  });

  test("two prices cannot show a curve", () => {
    const shareOf = ({ random }) => (random() < 0.7 ? 1 : 0.7);
    const { value, error } = fitLog(logOf("a", { shareOf })).items.curvature;
    expect(Math.abs(value)).toBeLessThan(0.3);
    expect(error).toBeGreaterThan(0.6);
  });

  test("sales at a mistyped price do not bend a straight line", () => {
    const log = logOf("a", { curvature: 0, visits: 3000 });
    const mistyped = log.slice(0, 2).map(({ items: [item, ...rest], id, ...visit }) => ({
      ...visit,
      id: `typo ${id}`,
      items: [{ ...item, price: 4 * item.price }, ...rest],
      chosen: item.id,
    }));
    const [before, after] = [log, [...log, ...mistyped]].map((one) => fitLog(one).items.curvature);
    expect(Math.abs(after.value - before.value)).toBeLessThan(0.5);
  });

  test("a refit on an earlier model keeps the curve, and the sensitivity at list price", () => {
    const data = fromObservations(logOf("a", { visits: 30, seed: "later" }));
    const next = fitMarket({ data, inherited: model });
    const atList = ({ gamma, items }) =>
      gamma[0] + mean(items.sensitivity.map((value, i) => value - items.turn[i]));
    expect(Math.abs(next.items.curvature.value - model.items.curvature.value)).toBeLessThan(0.4);
    expect(atList(next)).toBeCloseTo(atList(model), 1);
  });
});

describe("a launch", () => {
  const summaries = fromObservations(history).map((log) =>
    marketSummarySchema.parse(JSON.parse(JSON.stringify(summarize(log, {})))),
  );
  const launch = (log, sources = summaries) =>
    fitMarket(
      { data: log.length ? fromObservations(log) : [], summaries: sources },
      { target: "b" },
    );

  test("learns the curve from a summary, and opens one that has none", () => {
    expect(Math.abs(launch([]).items.curvature.value - CURVATURE)).toBeLessThan(1.2);
    const without = structuredClone(summaries);
    delete without[0].effects.relative.curvature;
    expect(Math.abs(launch([], without).items.curvature.value)).toBeLessThan(0.3);
  });

  test("moves each price toward the best under the curve, refit by refit", () => {
    const costs = catalog.map((_, i) => (i % 2 === 0 ? 0.45 : 0.75));
    const profitAt = (i, share) => {
      const odds = Math.exp(catalog[i].appeal + utilityAt(share));
      return ((share - costs[i]) * odds) / (1 + odds);
    };
    const grid = Array.from({ length: 101 }, (_, k) => 0.75 + k / 200);
    const lossAt = (shares) =>
      mean(shares.map((s, i) => 1 - profitAt(i, s) / Math.max(...grid.map((g) => profitAt(i, g)))));
    function sharesUnder(fitted) {
      const policy = createPolicy(
        { ...fitted, explorationRate: 0 },
        { rules: { maxChange: 0.25 } },
      );
      return catalog.map(({ id, price }, i) => {
        const items = [{ id, price, cost: costs[i] * price }];
        return policy.decide({ capacity: 1, items }).items[0].price / price;
      });
    }
    const [log, losses] = [[], []];
    for (const visits of [200, 800, 3200, 0]) {
      const shares = sharesUnder(launch(log));
      losses.push(lossAt(shares));
      const served = logOf("b", { visits, seed: `${visits}`, shareOf: ({ i }) => shares[i] });
      log.push(...served.map((visit) => ({ ...visit, id: `${visits} ${visit.id}` })));
    }
    expect(losses.at(-1)).toBeLessThan(losses[0] / 2);
  });
});
