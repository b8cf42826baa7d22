// Serving model format 3: a nest, and utility measured from the list price.
import { describe, expect, it } from "vitest";
import { createRandom } from "../../../shared/math/random.js";
import { allowedSubsets, bestCombination, worthOf } from "../../support/brute-force.js";
import { drawNestedEffects } from "../../support/drawn-model.js";
import { product, shopModel, shopPolicy, visit } from "./shop.js";

const SCOPES = ["request", "visitor", "market"];
const nested = (value) => shopModel({ format: 3, nesting: { value, error: 0 } });

function drawItems(random, count) {
  return Array.from({ length: count }, (_, i) =>
    product(`item${i}`, {
      ...{ appeal: 5 * random(), fall: 0.5 + random(), cost: Math.round(500 * random()) / 100 },
      ...{
        taxRate: i % 2 ? 0.19 : 0,
        group: i < 2 ? "a" : "b",
        required: i === 2 && random() < 0.4,
      },
    }),
  );
}

const optionOf = ({ features, cost, taxRate }, price) => ({
  margin: price / (1 + taxRate) - cost,
  utility: features.appeal - features.fall * price,
});

it.each(SCOPES)("in the scope %s, earns what brute force does under the rules", (scope) => {
  const rules = { maxChange: 0.3, endings: [0.49, 0.99], groupLimits: { a: 1 } };
  for (let seed = 0; seed < 150; seed++) {
    const random = createRandom(`nested ${seed}`);
    const [items, nesting, capacity] = [drawItems(random, 5), 0.1 + 0.8 * random(), 1 + (seed % 3)];
    const settings = { capacity, rules, pricing: { scope } };
    const policy = shopPolicy({ model: nested(nesting), settings });
    const fixed = scope === "request" ? null : policy.prices(visit(items)).decision.items;
    const menus = items.map((item, i) =>
      (fixed ? [fixed[i].price] : [2.99, 3.49, 3.99, 4.49, 4.99]).map((p) => optionOf(item, p)),
    );
    const best = allowedSubsets(items, { capacity, ...rules }).map((subset) =>
      bestCombination(
        subset.map((index) => menus[index]),
        nesting,
      ),
    );
    const { expectedProfit = 0 } = policy.choose(visit(items)).decision;
    expect(expectedProfit).toBeCloseTo(Math.max(...best), 9);
  }
});

it("gives a list offer's probabilities and an offer's revenue curves under the nest", () => {
  const items = drawItems(createRandom("list"), 3);
  const policy = shopPolicy({ model: nested(0.4), settings: { capacity: 3 } });
  const listed = policy.list(visit(items)).decision;
  expect(listed.expectedProfit).toBeCloseTo(
    worthOf(
      items.map((item) => optionOf(item, 4)),
      0.4,
    ),
    12,
  );
  const { decision } = policy.choose(visit(items));
  const [{ points }] = policy.curves(visit(items));
  const served = points.find(({ price }) => price === decision.items[0].price);
  expect(served.revenue).toBeCloseTo(decision.expectedRevenue, 12);
});

it.each(SCOPES)("in the scope %s, names the bound that only the nest makes binding", (scope) => {
  // Alone, the best price is near cost + 1 / fall = 3. The nest asks for over 5.
  const items = [product("a", { appeal: -3, cost: 2, minPrice: 1, maxPrice: 4.5 })];
  const settings = { capacity: 1, pricing: { scope } };
  const policy = shopPolicy({ model: nested(0.3), settings });
  const [item] = policy.choose(visit(items, { explain: true })).decision.items;
  expect(item).toMatchObject({ price: 4.5, explanation: { rule: "maxPrice" } });
});

describe("with item effects", () => {
  const items = [0, 1, 2, 3].map((i) =>
    product(`item${i}`, { appeal: -1, fall: 4.5, price: 100 + 10 * i, cost: 40 + 10 * i }),
  );
  const effects = drawNestedEffects(createRandom("effects"), shopModel().coding, items);
  const model = shopModel({ ...effects, nesting: { value: 0.7, error: 0 } });
  model.items.shelves.weight = items.map(() => 0.02);

  function pricesOf(scope, factor, from = model) {
    const sent = items.map((item) => ({
      ...item,
      price: factor * item.price,
      cost: factor * item.cost,
      required: true,
    }));
    const policy = shopPolicy({ model: from, settings: { capacity: 4, pricing: { scope } } });
    const { decision } = policy.choose(visit(sent, { explain: true }));
    return decision.items.toSorted((a, b) => a.id.localeCompare(b.id));
  }

  it.each(SCOPES)(
    "in the scope %s, prices and bounds follow a rise of lists and costs",
    (scope) => {
      const before = pricesOf(scope, 1);
      expect(before.some(({ explanation }) => explanation.rule === null)).toBe(true);
      for (const factor of [1.2, 1.5]) {
        pricesOf(scope, factor).forEach(({ price, explanation }, i) => {
          expect(price / before[i].price / factor).toBeCloseTo(1, scope === "request" ? 1 : 3);
          expect(explanation.minPrice / before[i].explanation.minPrice).toBeCloseTo(factor, 3);
          expect(explanation.maxPrice / before[i].explanation.maxPrice).toBeCloseTo(factor, 3);
        });
      }
    },
  );

  it("prices an item that reaches half of its shelf's visits as one of half the appeal", () => {
    const shaped = (reach, shift) => ({
      ...model,
      items: {
        ...model.items,
        appeal: model.items.appeal.map((appeal) => appeal + shift),
        shelves: { ...model.items.shelves, reach: items.map(() => reach) },
      },
    });
    const of = (from) => pricesOf("visitor", 1, from).map(({ price }) => price);
    expect(of(shaped(0.5, 0))).toEqual(of(shaped(1, Math.log(0.5))));
    expect(of(shaped(0.5, 0))).not.toEqual(of(shaped(1, 0)));
  });
});
