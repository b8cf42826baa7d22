import { describe, expect, it } from "vitest";
import { createRandom } from "../../../shared/math/random.js";
import { product, shopPolicy, visit } from "./shop.js";

const ids = ({ decision }) => decision.items.map(({ id }) => id);

/** Profit for each visit, from the definition, for prices in `offer`. */
function profitAt(offer, marketRate) {
  const weight = ({ item, price }) => Math.exp(item.features.appeal - item.features.fall * price);
  const earned = ({ item, price }) => price / (1 + (item.taxRate ?? marketRate)) - item.cost;
  const total = offer.reduce((sum, line) => sum + weight(line), 1);
  return offer.reduce((sum, line) => sum + (earned(line) * weight(line)) / total, 0);
}

/** Every assortment within the capacity, at every price that ends in .00 or .50. */
function* everyOffer([item, ...rest], room) {
  if (!item) return yield [];
  if (!item.required) yield* everyOffer(rest, room);
  if (room === 0) return;
  for (const others of everyOffer(rest, room - 1)) {
    for (let price = item.minPrice; price <= item.maxPrice; price += 0.5) {
      yield [{ item, price }, ...others];
    }
  }
}

describe("tax", () => {
  it("gives the most profit net of mixed rates, as brute force finds it", () => {
    for (let seed = 0; seed < 150; seed++) {
      const random = createRandom(`tax ${seed}`);
      const items = [0, 1, 2, 3].map((i) =>
        product(`item ${i}`, {
          ...{ appeal: 4 * random(), fall: 0.3 + random(), cost: 3 * random() },
          ...{ minPrice: 2, maxPrice: 7, required: i === 0 && random() < 0.2 },
          taxRate: [undefined, 0, 0.07, 0.9][Math.floor(4 * random())],
        }),
      );
      const capacity = 1 + (seed % 3);
      const settings = { taxRate: 0.19, capacity, rules: { endings: [0, 0.5] } };
      const { decision } = shopPolicy({ settings }).choose(visit(items));
      let best = Number.NEGATIVE_INFINITY;
      for (const offer of everyOffer(items, capacity)) best = Math.max(best, profitAt(offer, 0.19));
      const served = decision.items.map(({ id, price }) => ({ item: items[id.at(-1)], price }));
      expect(profitAt(served, 0.19)).toBeCloseTo(best, 9);
      expect(decision.expectedProfit ?? 0).toBeCloseTo(best, 9);
    }
  });

  it("counts the margin net of tax", () => {
    const settings = { taxRate: 0.25, rules: { minMargin: 0.2 } };
    const item = product("tea", { cost: 4, fall: 9, minPrice: 1, maxPrice: 9 });
    const { decision } = shopPolicy({ settings }).choose(visit([item]));
    expect(decision.items[0].price).toBe(6.25);
  });

  it("logs each item's rate, at list prices too", () => {
    const items = [product("tea"), product("book", { taxRate: 0 })];
    const { offered } = shopPolicy({ settings: { taxRate: 0.19 } }).list(visit(items));
    expect(offered.map(({ taxRate }) => taxRate)).toEqual([0.19, undefined]);
  });

  it("refuses a rate in percent", () => {
    expect(() => shopPolicy({ settings: { taxRate: 19 } })).toThrow("0.19 for 19%");
  });
});

it("holds a price to maxIncrease, and still allows a discount", () => {
  const items = [product("keen", { fall: 0.1 }), product("shy", { appeal: 9, fall: 2 })];
  const policy = shopPolicy({ settings: { rules: { maxIncrease: 0, maxChange: 0.5 } } });
  const [keen] = policy.choose(visit([items[0]], { explain: true })).decision.items;
  expect([keen.price, keen.explanation.rule]).toEqual([4, "maxIncrease"]);
  expect(policy.choose(visit([items[1]])).decision.items[0].price).toBeLessThan(4);
});

describe.each([
  ["the model", {}, "choose"],
  ["exploration", { settings: { exploration: { minRate: 1 } } }, "choose"],
  ["no model", { model: null }, "choose"],
  ["list prices", { settings: { capacity: 1 } }, "list"],
])("a sold-out item, under %s", (_, options, method) => {
  const gone = product("gone", { appeal: 5, required: true, available: false });
  const serve = (items, catalog = { items: [gone, product("tea")] }) =>
    shopPolicy({ ...options, catalog })[method](visit(items));

  it("is left out of the catalogue, and takes no place", () => {
    expect(ids(serve(undefined))).toEqual(["tea"]);
  });

  it("may be named, even with no price or a feature that cannot be read", () => {
    const unknown = { id: "old", available: false, features: { appeal: "high" } };
    const served = serve([{ id: "gone" }, unknown, { id: "tea" }]);
    expect(ids(served)).toEqual(["tea"]);
    expect(served.decision.excluded.map(({ id }) => id)).toEqual(["gone", "old"]);
  });

  it("leaves an empty offer when there is nothing else", () => {
    expect(ids(serve(undefined, { items: [gone] }))).toEqual([]);
    expect(ids(serve([gone], null))).toEqual([]);
  });
});
