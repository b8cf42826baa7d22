import { describe, expect, test } from "vitest";
import { createRandom, normal } from "../../../shared/math/random.js";
import { itemElasticity } from "../../../shared/model/elasticity.js";
import { createEncoder } from "../../../shared/model/features/encoder.js";
import { modelId } from "../../../shared/model/identity.js";
import { choiceProbabilities } from "../../../shared/model/mnl.js";
import { createPolicy } from "../../../shared/policy/policy.js";
import { parseModel } from "../../../shared/schema/model.js";
import { dot, envelopeOf, upperBoundOf, worthOf } from "../../support/brute-force.js";
import { codingOf, drawModel, numberFeature } from "../../support/drawn-model.js";
import { product, shopModel, shopPolicy, visit } from "./shop.js";

const coding = codingOf([numberFeature("rating")], { priceScale: 20 });

function modelOf(random, usualPrice, overrides = {}) {
  const each = (draw) => usualPrice.map(draw);
  return drawModel(random, coding, {
    ...{ format: 2, method: "adaptive", beta: 0, width: 0.3 },
    priceRange: { min: 0.2, max: 5000, relative: { min: 0.8, max: 1 } },
    items: {
      ids: each((_, k) => `item-${k}`),
      usualPrice,
      appeal: each(() => normal(random)),
      appealError: each(() => random()),
      sensitivity: each(() => 0.4 * normal(random)),
      sensitivityError: each(() => 0.3),
      unseen: {
        appeal: -0.3,
        sensitivity: 0,
        typicalPrice: 20,
        appealError: 1,
        sensitivityError: 0.4,
      },
      priorCovariance: [
        [4, 0],
        [0, 1],
      ],
      alpha: 0.5,
    },
    ...overrides,
  });
}

const itemsAt = (prices) =>
  prices.map((price, k) => ({ id: `item-${k}`, price, features: { rating: k / 4 } }));

test("the offer is the best of all assortments and prices, by brute force", () => {
  const lists = [0.3, 0.4, 0.35, 0.5];
  for (let seed = 0; seed < 30; seed++) {
    const random = createRandom(seed);
    // The last item's list price has doubled since the fit.
    const model = modelOf(random, lists.with(3, 0.25));
    const items = itemsAt(lists).map((item) => ({ ...item, cost: 0.1 }));
    const options = items.map((item, k) => {
      const x = [...createEncoder(coding)(item)];
      const { usualPrice, appeal, appealError, sensitivity, alpha } = model.items;
      const reference = k === 3 ? item.price / 1.5 : item.price;
      const relative = (price) => price / reference + Math.log(reference / usualPrice[k]);
      const withFeatures = upperBoundOf(model)(x);
      const upperBound = (price) => {
        const r = relative(price);
        const estimate = dot(x, model.theta) - r * dot(x, model.gamma);
        const bonus = Math.hypot(withFeatures(r) - estimate, alpha * appealError[k]);
        return estimate + appeal[k] - sensitivity[k] * r + bonus;
      };
      const [low, high] = [Math.ceil(item.price * 75), Math.floor(item.price * 125)];
      const utility = envelopeOf(
        upperBound,
        model.minSensitivity / reference,
        low / 100,
        high / 100,
      );
      return Array.from({ length: high - low + 1 }, (_, step) => (low + step) / 100).map(
        (price) => ({ id: item.id, price, margin: price - 0.1, utility: utility(price) }),
      );
    });
    const pairs = options.flatMap((first, k) =>
      first.flatMap((a) => [
        [a],
        ...options
          .slice(k + 1)
          .flat()
          .map((b) => [a, b]),
      ]),
    );
    const settings = { capacity: 2, rules: { maxChange: 0.25 } };
    const served = createPolicy(model, { settings }).decide({ items }).items;
    const chosen = served.map(({ id, price }) =>
      options.flat().find((option) => option.id === id && option.price === price),
    );
    expect(worthOf(chosen)).toBeCloseTo(Math.max(...pairs.map(worthOf)), 8);
  }
});

test("one elasticity prices items of 0.50 and of 5,000 alike", () => {
  const model = modelOf(createRandom(1), [0.5, 5000], {
    theta: [-3, 0],
    gamma: [2.5, 0],
    alpha: 0,
  });
  Object.assign(model.items, { sensitivity: [0, 0], alpha: 0 });
  for (const item of itemsAt([0.5, 5000])) {
    const { items } = createPolicy(model).decide({ items: [{ ...item, cost: 0.5 * item.price }] });
    // Few buy, so the price is the cost plus the usual price over the elasticity.
    expect(items[0].price / item.price).toBeCloseTo(0.9, 1);
  }
});

test("with no rules, a price stays near the shares of the usual price that were seen", () => {
  const model = modelOf(createRandom(1), [10], { gamma: [0.5, 0] });
  expect(createPolicy(model).decide({ items: itemsAt([10]) }).items[0].price).toBe(11);
});

test("the best item comes first, and probabilities allow for the slots", () => {
  const model = modelOf(createRandom(2), [10, 10, 10], {
    theta: [-2, 0],
    gamma: [2, 0],
    slots: [0.3, -0.1],
  });
  Object.assign(model.items, { appeal: [0, 1, 0.5], sensitivity: [0, 0, 0] });
  const request = {
    visitor: "v",
    items: itemsAt([10, 10, 10]).map((item) => ({ ...item, fixed: true })),
  };
  const expectShares = ({ decision }, utilities) =>
    expect(decision.items.map(({ probability }) => probability)).toEqual(
      choiceProbabilities(utilities).map((q) => expect.closeTo(q, 10)),
    );
  const policy = shopPolicy({ model });
  expect(policy.choose(request).decision.items.map(({ id }) => id)).toEqual([
    "item-1",
    "item-2",
    "item-0",
  ]);
  expectShares(policy.choose(request), [-2.7, -3.6, -4.1]);
  expectShares(policy.list(request), [-3.7, -3.1, -3.6]);
});

describe("a list price far from anything seen", () => {
  const codes = ({ warnings = [] }) => warnings.map(({ code, item }) => [code, item]);

  test.each([[{}], [{ maxChange: 0.5 }]])("is served as it is by format 1, under %j", (rules) => {
    const items = [product("cents", { price: 1000 }), product("usual")];
    const { decision } = shopPolicy({ settings: { rules } }).choose(visit(items));
    expect(decision.items[0]).toMatchObject({ id: "cents", price: 1000 });
    expect(decision.items[1].price).not.toBe(4);
    expect(codes(decision)).toEqual([["unfamiliar_price", "cents"]]);
  });

  test("still obeys the rules", () => {
    const { decision } = shopPolicy().choose(visit([product("a", { price: 1000, maxPrice: 800 })]));
    expect(decision.items[0].price).toBe(800);
  });

  test("is judged by the item's own usual price in format 2", () => {
    const decision = createPolicy(modelOf(createRandom(3), [10])).decide({
      items: itemsAt([1000]),
    });
    expect(decision.items[0].price).toBe(1000);
    expect(codes(decision)).toEqual([["unfamiliar_price", "item-0"]]);
  });
});

test("an elasticity is the slope of the served probability, within its interval", () => {
  const model = modelOf(createRandom(4), [10]);
  for (const id of ["item-0", "unseen"]) {
    const item = { id, price: 10, features: { rating: 0.7 } };
    const shareAt = (price) =>
      createPolicy(model).decide({ items: [{ ...item, minPrice: price, maxPrice: price }] })
        .items[0].probability;
    const found = itemElasticity(model)({ ...item, probability: shareAt(10) });
    expect(found.elasticity).toBeCloseTo(Math.log(shareAt(10.01) / shareAt(9.99)) / 0.002, 3);
    expect(found.high - found.elasticity).toBeCloseTo(found.elasticity - found.low, 10);
    expect(found.high).toBeGreaterThan(found.elasticity);
  }
});

test("item effects are checked, are part of the id, and need format 2", () => {
  const model = modelOf(createRandom(5), [10, 20]);
  const edited = (change) => ({ ...model, items: { ...model.items, ...change } });
  const reordered = Object.fromEntries(Object.entries(model.items).reverse());
  expect(modelId({ ...model, items: reordered })).toBe(modelId(model));
  expect(modelId(edited({ appeal: [0, 1] }))).not.toBe(modelId(model));
  expect(() => parseModel(edited({ appeal: [0] }))).toThrow("one entry for each id");
  expect(() => parseModel(edited({ turn: [0] }))).toThrow("one entry for each id");
  expect(() => parseModel({ ...shopModel(), slots: [0] })).toThrow("need format 2");
});
