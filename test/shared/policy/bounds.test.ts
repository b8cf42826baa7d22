import { describe, expect, it } from "vitest";
import { endingsLadder } from "../../../shared/policy/rules/endings.js";
import { product, shopModel, shopPolicy, visit } from "./shop.js";

function decide(item, settings = {}, model = shopModel()) {
  const request = visit([product("a", item)], { explain: true });
  return shopPolicy({ settings, model }).choose(request).decision;
}

function rangeOf(...inputs) {
  const { minPrice, maxPrice } = decide(...inputs).items[0].explanation;
  return [minPrice, maxPrice];
}

describe("the allowed range, for a model that has seen prices from 2 to 10", () => {
  it.each([
    ["half to twice the list price", { price: 4 }, {}, [2, 8]],
    ["10% beyond the evidence", { price: 3 }, {}, [1.8, 6]],
    ["10% beyond the evidence", { price: 8 }, {}, [4, 11]],
    ["stretched up to the list price", { price: 30 }, {}, [15, 30]],
    ["stretched down to the list price", { price: 0.5 }, {}, [0.5, 1]],
    ["the item's own bounds", { minPrice: 0.1, maxPrice: 50 }, {}, [0.1, 50]],
    ["one own bound and one default", { maxPrice: 50 }, {}, [2, 50]],
    ["an own bound beyond the default", { minPrice: 20 }, {}, [20, 20]],
    ["an own bound below the default", { maxPrice: 1 }, {}, [1, 1]],
    ["the maximum change", {}, { maxChange: 1.5 }, [0, 10]],
    ["a margin floor beyond the default", { cost: 9 }, { minMargin: 0.1 }, [10, 10]],
    ["exact where floats are not", { price: 1.1 }, { maxChange: 0.1 }, [0.99, 1.21]],
    ["exact where floats are not", { cost: 2.7 }, { minMargin: 0.1 }, [3, 8]],
    ["the endings on either side", { price: 4 }, { endings: [1.5, 9.5] }, [1.5, 9.5]],
    ["a fixed price, with any ending", { fixed: true }, { endings: [0.99] }, [4, 4]],
  ])("is %s: %j %j", (_, item, rules, range) => {
    expect(rangeOf(item, { rules })).toEqual(range);
  });

  it("is 10% around the list price when the model has seen none", () => {
    expect(rangeOf({}, {}, shopModel({ priceRange: null }))).toEqual([3.6, 4.4]);
  });
});

it.each([
  [{ minPrice: 1, maxPrice: 9 }, {}, 1.57, null],
  [{ minPrice: 1, maxPrice: 9 }, { endings: [0.49] }, 1.49, "endings"],
  [{}, {}, 2, "evidence"],
  [{ minPrice: 3 }, {}, 3, "minPrice"],
  [{ minPrice: 20 }, {}, 20, "minPrice"],
  [{ fall: 0.1, maxPrice: 5 }, {}, 5, "maxPrice"],
  [{ maxPrice: 1 }, {}, 1, "maxPrice"],
  [{ fall: 0.1 }, { maxChange: 0.25 }, 5, "maxChange"],
  [{ cost: 2 }, { minMargin: 0.6 }, 5, "minMargin"],
  [{ fixed: true }, {}, 4, "fixed"],
  [{ fall: -0.1 }, {}, 4, "sensitivity"],
  [{ fall: 0, minPrice: 5, maxPrice: 9 }, {}, 5, "sensitivity"],
  [{ minPrice: 3 }, { endings: [0.49] }, 3.49, "minPrice"],
])("prices %j under %j at %d, bound by %s", (item, rules, price, rule) => {
  expect(decide(item, { rules }).items).toMatchObject([{ price, explanation: { rule } }]);
});

it.each([
  [{ cost: 4.5, maxPrice: 4.8 }, { minMargin: 0.1 }, "minMargin needs at least 5, and maxPrice"],
  [{ cost: 4, fixed: true }, { minMargin: 0.2 }, "and fixed allows at most 4."],
  [
    { minPrice: 3.1, maxPrice: 3.3 },
    { endings: [0.99] },
    "to 3.3 (maxPrice) has one of the endings",
  ],
  [{ minPrice: 3.101, maxPrice: 3.109 }, {}, "whole minor units of USD"],
  [{}, { endings: [0.995] }, "No USD price has one of the endings."],
])("leaves out %j under %j, required or not", (item, rules, reason) => {
  for (const required of [false, true]) {
    expect(decide({ ...item, required }, { rules })).toMatchObject({
      items: [],
      expectedRevenue: 0,
      excluded: [{ id: "a", reason: expect.stringContaining(reason) }],
      warnings: [{ code: "empty_offer" }],
    });
  }
});

it.each([
  ["JPY", 2],
  ["EUR", 1.57],
  ["KWD", 1.567],
])("prices in whole minor units of %s", (currency, price) => {
  expect(decide({ minPrice: 0, maxPrice: 9 }, { currency }).items[0].price).toBe(price);
});

it.each([
  [[0.99], 100, 1234, [1199, 1299]],
  [[9.99], 100, 1234, [999, 1999]],
  [[0.05], 100, 1234, [1205, 1305]],
  [[0], 100, 1234, [1200, 1300]],
  [[90], 1, 1234, [1190, 1290]],
  [[100], 1, 1234, [1100, 2100]],
  [[0, 50], 1, 1234, [1200, 1250]],
  [[0.29, 0.57], 100, 1229, [1229, 1229]],
])("reads the endings %j with %d minor units", (endings, minorUnits, price, neighbours) => {
  const { below, above } = endingsLadder(endings, minorUnits);
  expect([below(price), above(price)]).toEqual(neighbours);
});

it("no price is more than a log may hold", () => {
  const model = shopModel({ priceRange: { min: 2, max: 8e11 } });
  const policy = shopPolicy({ model, settings: { rules: { maxChange: 0.5 } } });
  const request = visit([product("a", { price: 8e11, required: true })], { explain: true });
  expect(policy.choose(request).decision.items[0].explanation).toMatchObject({
    minPrice: 4e11,
    maxPrice: 1e12,
  });
});
