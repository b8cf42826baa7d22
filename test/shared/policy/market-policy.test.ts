import { describe, expect, it } from "vitest";
import { decisionSchema } from "../../../shared/schema/decision.js";
import { product, shopModel, shopPolicy, visit } from "./shop.js";

const choose = (request, inputs) => shopPolicy(inputs).choose(request).decision;
const ids = ({ items }) => items.map(({ id }) => id);
const logistic = (utility) => 1 / (1 + Math.exp(-utility));

describe("list prices", () => {
  const items = [product("a", { price: 3.499 }), product("b", { cost: 9 }), product("c")];

  it("are what `choose` gives with no model", () => {
    expect(choose(visit(items, { capacity: 2 }), { model: null })).toEqual({
      model: null,
      reason: "no_model",
      items: [
        { id: "a", price: 3.499, probability: null },
        { id: "b", price: 4, probability: null },
      ],
      expectedRevenue: null,
      personalized: false,
    });
  });

  it("ignore the rules, and carry the model's probabilities", () => {
    const settings = { capacity: 1, rules: { endings: [0.99], minMargin: 0.5 } };
    const model = shopModel({ alpha: 3, beta: 3 });
    const { decision } = shopPolicy({ settings, model }).list(visit(items.slice(1)));
    expect(decision).toMatchObject({
      reason: "list",
      items: [{ id: "b", price: 4, probability: expect.closeTo(logistic(-3), 12) }],
      expectedProfit: expect.closeTo(-5 * logistic(-3), 12),
    });
  });

  it.each([
    ["an item", visit([product("a", { appeal: "high" })])],
    ["the context", visit([product("a")], { context: { loyalty: "high" } })],
  ])("read text in a number of %s as missing, as `choose` does", (_, request) => {
    const without = JSON.parse(JSON.stringify(request).replace('"high"', "null"));
    expect(shopPolicy().list(request).decision).toEqual(shopPolicy().list(without).decision);
    expect(choose(request).items).toEqual(choose(without).items);
    expect(choose(request).warnings).toMatchObject([{ code: "invalid_feature" }]);
  });
});

describe("a catalogue", () => {
  const catalog = {
    items: Array.from({ length: 300 }, (_, i) =>
      product(`p${i}`, { appeal: Math.sin(i), fall: 1 + Math.cos(7 * i) / 2, cost: (i % 7) / 4 }),
    ),
  };

  it("gives the offer that its items would get inline, visit after visit", () => {
    const model = shopModel({ alpha: 1, beta: 0.1 });
    const policy = shopPolicy({ catalog, model });
    const onlyIds = catalog.items.map(({ id }) => ({ id }));
    for (const [capacity, loyalty] of [5, 1, 9].entries()) {
      const rest = { capacity: 2 + capacity, context: { loyalty }, explain: true };
      const inline = shopPolicy({ model }).choose(visit(catalog.items, rest));
      expect(inline.decision.items).toHaveLength(rest.capacity);
      expect(policy.choose(visit(undefined, rest))).toEqual(inline);
      expect(policy.choose(visit(onlyIds, rest))).toEqual(inline);
    }
  });

  it("yields to the request, field by field and feature by feature", () => {
    const policy = shopPolicy({ catalog });
    const before = policy.choose(visit(undefined));
    const sent = { id: "p1", price: 7, fixed: true, features: { appeal: 9, colour: "red" } };
    const features = { ...catalog.items[1].features, ...sent.features };
    expect(policy.choose(visit([sent])).offered).toEqual([
      { id: "p1", price: 7, listPrice: 7, cost: 0.25, features },
    ]);
    expect(policy.choose(visit(undefined))).toEqual(before);
  });

  it("must hold what the request leaves out", () => {
    expect(() => choose(visit([{ id: "p1" }, { id: "new" }]), { catalog })).toThrow(
      'items[1].price: is required, because "new" is not in the catalogue',
    );
    expect(() => choose(visit(undefined))).toThrow("items: is required");
  });

  it("keeps an item that has text for a number, and names it", () => {
    const items = [product("bad", { appeal: "high" }), product("good")];
    for (const sent of [undefined, [{ id: "bad" }, { id: "good" }]]) {
      const decision = choose(visit(sent), { catalog: { items } });
      expect(decision.items).toHaveLength(2);
      expect(decision.warnings).toMatchObject([{ code: "invalid_feature", item: "bad" }]);
    }
  });

  it("names its first 100 conflicts, where a request's own are all named", () => {
    const items = catalog.items.map((item) => ({ ...item, cost: 5, maxPrice: 5 }));
    const inputs = { catalog: { items }, settings: { rules: { minMargin: 0.1 } } };
    const whole = choose(visit(undefined), inputs);
    expect(whole.excluded).toHaveLength(100);
    expect(whole.warnings[0].message).toContain("300 catalogue items are left out");
    expect(choose(visit(items), inputs).excluded).toHaveLength(300);
  });
});

describe("warnings", () => {
  it("flag an unseen category, which is served as the average one", () => {
    const decision = choose(visit([product("a", { brand: "new", fixed: true })]));
    expect(decision.items[0].probability).toBeCloseTo(logistic(1 + 2 / 3 - 4), 12);
    expect(decision.warnings).toMatchObject([
      { code: "unseen_category", feature: "brand", item: "a" },
    ]);
    expect(decisionSchema.parse(decision)).toEqual(decision);
  });

  it("flag an unseen category in the context, and each missing feature once", () => {
    const items = [product("a", { brand: "" }), product("b", { appeal: null })];
    expect(choose(visit(items, { context: { brand: "new" } })).warnings).toMatchObject([
      { code: "missing_feature", feature: "appeal", item: "b" },
      { code: "missing_feature", feature: "loyalty" },
      { code: "unseen_category", feature: "brand" },
    ]);
  });

  it("name items whose demand rises with price, which stay at their list price", () => {
    const decision = choose(visit([product("a", { fall: -0.2, maxPrice: 99 }), product("b")]));
    expect(decision.items[0]).toMatchObject({ id: "a", price: 4 });
    expect(decision.warnings).toMatchObject([{ code: "nonpositive_sensitivity", item: "a" }]);
  });
});

it("fills the offer although no item has a chance that a float can hold", () => {
  const items = [-3000, -1000, -2000].map((appeal) => product(`${appeal}`, { appeal }));
  expect(ids(choose(visit(items, { capacity: 2 })))).toEqual(["-1000", "-2000"]);
});

it("explains the optimism in a price apart from the estimate", () => {
  const model = shopModel({ beta: 0.01 });
  const [{ explanation }] = choose(
    visit([product("a", { fixed: true, appeal: 2 })], { explain: true }),
    {
      model,
    },
  ).items;
  expect(explanation).toMatchObject({
    utility: expect.closeTo(2 - 4, 12),
    uncertainty: expect.closeTo(0.01 * 2 * 4, 12),
    sensitivity: expect.closeTo(1, 12),
  });
});

it("discloses a personal feature only when the model used it", () => {
  const policy = shopPolicy({ settings: { personalFeatures: ["loyalty", "age"] } });
  const request = (context) => visit([product("a")], { context });
  expect(policy.choose(request({ loyalty: 0, age: 40 })).decision).toMatchObject({
    personalized: true,
    personalFeatures: ["loyalty"],
  });
  const onItem = [{ ...product("a"), features: { loyalty: 1 } }];
  expect(policy.choose(visit(onItem, { context: {} })).decision.personalized).toBe(true);
  expect(policy.choose(request({ loyalty: null, age: 40 })).decision.personalized).toBe(false);
  expect(policy.list(request({ loyalty: 1 })).decision.personalized).toBe(false);
});

it("draws revenue curves that peak at the offer when the model is certain", () => {
  const policy = shopPolicy({ settings: { rules: { endings: [0.49, 0.99] } } });
  const request = visit([product("a", { fall: 0.4 }), product("b", { fixed: true })]);
  const { items, expectedRevenue } = policy.choose(request).decision;
  const curves = policy.curves(request);
  expect(curves.map(({ points }) => points.length)).toEqual([12, 1]);
  curves.forEach(({ id, points }, i) => {
    const peak = points.reduce((a, b) => (b.revenue > a.revenue ? b : a));
    expect([id, peak.price]).toEqual([items[i].id, items[i].price]);
    expect(peak.revenue).toBeCloseTo(expectedRevenue, 12);
  });
  expect(shopPolicy({ model: null }).curves(request)).toEqual([]);
});
