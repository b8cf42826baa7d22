import fc from "fast-check";
import { expect, it } from "vitest";
import { createRandom } from "../../../shared/math/random.js";
import { createEncoder } from "../../../shared/model/features/encoder.js";
import { createPolicy } from "../../../shared/policy/policy.js";
import {
  allowedSubsets,
  bestOverSubsets,
  dot,
  envelopeOf,
  isAllowed,
  upperBoundOf,
  worthOf,
} from "../../support/brute-force.js";
import {
  categoryFeature,
  codingOf,
  drawFeatures,
  drawModel,
  numberFeature,
} from "../../support/drawn-model.js";

const TRAITS = [categoryFeature("brand", ["a", "b"]), numberFeature("size")];
const VISIT = [numberFeature("hour")];

/** Each ending comes with the test that a price in minor units has it. */
const CURRENCIES = [
  { currency: "EUR", minor: 100, endings: [0.49, 0.99], ends: (n) => /[49]9$/.test(n) },
  { currency: "USD", minor: 100, endings: [0], ends: (n) => n % 100 === 0 },
  { currency: "JPY", minor: 1, endings: [0, 80], ends: (n) => n === 0 || /[08]0$/.test(n) },
  { currency: "JPY", minor: 1, endings: [9], ends: (n) => /9$/.test(n) },
  { currency: "KWD", minor: 1000, endings: [0.25, 0.495], ends: (n) => /(250|495)$/.test(n) },
];

/** Amounts are drawn in whole minor units and shares in percent, so that the checks are exact. */
function drawShop(seed) {
  const random = createRandom(seed);
  const whole = (low, high) => low + Math.floor((high - low + 1) * random());
  const maybe = (chance, value) => (random() < chance ? value : undefined);
  const money = CURRENCIES[whole(0, CURRENCIES.length - 1)];
  const coding = codingOf([...TRAITS, ...VISIT], {
    interactions: [["hour", "brand"]],
    priceScale: 300 / money.minor,
  });
  const model = drawModel(random, coding, { width: random() < 0.5 ? 0.05 : 1 });
  model.gamma[0] = 3 * random();
  const items = Array.from({ length: whole(1, 6) }, (_, i) => ({
    id: `item ${i}`,
    features: drawFeatures(random, TRAITS),
    price: whole(150, 500),
    minPrice: whole(0, 300),
    maxPrice: whole(300, 800),
    cost: maybe(0.7, whole(0, 400)),
    fixed: maybe(0.15, true),
    required: maybe(0.15, true),
    group: maybe(0.8, random() < 0.5 ? "juice" : "milk"),
  }));
  const rules = {
    maxChange: maybe(0.5, whole(0, 60)),
    minMargin: maybe(0.5, whole(0, 40)),
    endings: maybe(0.5, money.endings),
    groupLimits: maybe(0.5, { juice: whole(0, 2) }),
  };
  return {
    money,
    model,
    items,
    rules,
    capacity: whole(1, 4),
    context: drawFeatures(random, VISIT),
  };
}

function decide({ money, model, items, rules, capacity, context }, exploration = {}) {
  const divided = (record, keys, divisor) => ({
    ...record,
    ...Object.fromEntries(keys.map((key) => [key, record[key] && record[key] / divisor])),
  });
  const settings = {
    currency: money.currency,
    rules: divided(rules, ["maxChange", "minMargin"], 100),
    exploration,
  };
  const amounts = ["price", "minPrice", "maxPrice", "cost"];
  const sent = items.map((item) => divided(item, amounts, money.minor));
  return createPolicy(model, { settings }).decide({ visitor: "v", context, capacity, items: sent });
}

/** Every price that breaks no rule, found by trying each minor unit. */
function allowedPrices({ money, model, rules, context }, item) {
  const { price: list, minPrice, maxPrice, cost, fixed, features } = item;
  const prices = Array.from({ length: maxPrice - minPrice + 1 }, (_, k) => minPrice + k)
    .filter((n) => (fixed ? n === list : !rules.endings || money.ends(n)))
    .filter((n) => 100 * Math.abs(n - list) <= (rules.maxChange ?? 1000) * list)
    .filter(
      (n) =>
        cost === undefined ||
        rules.minMargin === undefined ||
        100 * (n - cost) >= rules.minMargin * n,
    );
  const rising = dot(createEncoder(model.coding)({ features, context }), model.gamma) <= 0;
  return rising ? prices.filter((n, k) => n <= list || k === 0) : prices;
}

/** Checks what every offer must obey, and returns it with the choices that there were. */
function expectWithinRules(shop, decision) {
  const constraints = { capacity: shop.capacity, groupLimits: shop.rules.groupLimits };
  const items = [];
  for (const item of shop.items) {
    const prices = allowedPrices(shop, item);
    const withIt = [...items, item];
    const required = [...withIt.keys()].filter((index) => withIt[index].required);
    if (prices.length > 0 && isAllowed(required, withIt, constraints))
      items.push({ ...item, prices });
  }
  const ids = items.map(({ id }) => id);
  expect((decision.excluded ?? []).map(({ id }) => id).sort()).toEqual(
    shop.items.map(({ id }) => id).filter((id) => !ids.includes(id)),
  );
  const offer = decision.items.map(({ id, price }) => {
    const index = ids.indexOf(id);
    expect(items[index].prices.map((n) => n / shop.money.minor)).toContain(price);
    return { index, price: Math.round(price * shop.money.minor) };
  });
  const subset = offer.map(({ index }) => index);
  expect(isAllowed(subset, items, constraints)).toBe(true);
  return { items, offer, subsets: allowedSubsets(items, constraints) };
}

it("offers the exact optimum under every rule, and names each item that has no allowed price", () => {
  fc.assert(
    fc.property(fc.integer(), (seed) => {
      const shop = drawShop(seed);
      const { model, context } = shop;
      const { items, offer, subsets } = expectWithinRules(shop, decide(shop));
      const upperBound = upperBoundOf(model);
      const optionAt = items.map(({ features, prices, cost = 0 }) => {
        const x = [...createEncoder(model.coding)({ features, context })];
        const envelope = envelopeOf(upperBound(x), model.minSensitivity, prices[0] / 300, 3);
        return (price) => ({ margin: (price - cost) / 300, utility: envelope(price / 300) });
      });
      const menus = items.map(({ prices }, index) => prices.map(optionAt[index]));
      expect(worthOf(offer.map(({ index, price }) => optionAt[index](price)))).toBeCloseTo(
        bestOverSubsets(subsets, menus),
        9,
      );
    }),
    { seed: 3, numRuns: 300 },
  );
});

it("explores inside the same rules, and sells nothing optional below its cost", () => {
  fc.assert(
    fc.property(fc.integer(), (seed) => {
      const shop = drawShop(seed);
      const decision = decide(shop, { minRate: 1 });
      const { items, offer, subsets } = expectWithinRules(shop, decision);
      expect(decision.reason).toBe("explore");
      for (const { index, price } of offer) {
        const { cost = 0, prices } = items[index];
        expect(price).toBeGreaterThanOrEqual(Math.min(cost, prices.at(-1)));
      }
      const sellable = ({ required, prices, cost = 0 }) => required || prices.at(-1) >= cost;
      const sizes = subsets
        .filter((subset) => subset.every((index) => sellable(items[index])))
        .map((subset) => subset.length);
      expect(offer.length).toBe(Math.max(...sizes));
    }),
    { seed: 4, numRuns: 200 },
  );
});

it("gives the expected revenue and profit of the point estimate", () => {
  fc.assert(
    fc.property(fc.integer(), (seed) => {
      const shop = drawShop(seed);
      const { model, context, money } = shop;
      const decision = decide(shop);
      const offered = decision.items.map(({ id, price }) => {
        const { features, cost = 0 } = shop.items.find((item) => item.id === id);
        const x = createEncoder(model.coding)({ features, context });
        const utility =
          dot(x, model.theta) - (dot(x, model.gamma) * price) / model.coding.priceScale;
        return { utility, price, profit: price - cost / money.minor };
      });
      const expected = (amount) =>
        worthOf(offered.map((item, i) => ({ ...item, margin: amount(item, i) })));
      decision.items.forEach(({ probability }, k) => {
        expect(probability).toBeCloseTo(
          expected((_, i) => Number(i === k)),
          12,
        );
      });
      expect(decision.expectedRevenue).toBeCloseTo(
        expected(({ price }) => price),
        9,
      );
      expect(decision.expectedProfit ?? decision.expectedRevenue).toBeCloseTo(
        expected(({ profit }) => profit),
        9,
      );
    }),
    { seed: 5, numRuns: 50 },
  );
});
