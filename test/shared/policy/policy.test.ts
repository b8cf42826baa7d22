import { expect, it } from "vitest";
import { createRandom } from "../../../shared/math/random.js";
import { drawChoice } from "../../../shared/model/mnl.js";
import { createPolicy, fit } from "../../../trainer/index.js";
import { product, shopModel } from "./shop.js";

const { features } = product("a");

it("needs neither a visitor nor a list price", () => {
  const { items } = createPolicy(shopModel()).decide({
    items: [{ id: "a", features }],
    explain: true,
  });
  expect(items[0].explanation).toMatchObject({ minPrice: 1.8, maxPrice: 11 });
});

it("explores by the request when there is no visitor", () => {
  const { decide } = createPolicy(shopModel({ explorationRate: 0.5 }));
  const reasons = () =>
    Array.from({ length: 40 }, (_, i) => decide({ items: [{ id: `${i}` }] }).reason);
  expect(new Set(reasons())).toEqual(new Set(["model", "explore"]));
  expect(reasons()).toEqual(reasons());
});

it.each([
  [{}, { rules: { maxChange: 0.1 } }, "needs a list price, for the rule maxChange"],
  [{ priceRange: null }, {}, "needs a price or a maxPrice"],
])("says when it does need a price", (model, settings, message) => {
  const policy = createPolicy(shopModel(model), { settings });
  expect(() => policy.decide({ items: [{ id: "a" }] })).toThrow(`Item "a" ${message}`);
});

it("validates all that it is given, when it is given", () => {
  const model = shopModel({ alpha: 1 });
  const information = model.information.map((row) => row.map((value) => -value));
  expect(() => createPolicy({ ...model, theta: [1] })).toThrow("theta: expected 5 entries");
  expect(() => createPolicy({ ...model, information })).toThrow("is not positive definite");
  expect(() => createPolicy(model, { settings: { currency: "euro" } })).toThrow("currency");
  expect(() => createPolicy(model, { catalog: { items: [{ id: "a" }] } })).toThrow(
    "items[0].price",
  );
  expect(() => createPolicy(model).decide({ items: [{ id: "a", minprice: 1 }] })).toThrow(
    "minprice",
  );
});

it("makes from a log in cents the same decisions, times 100", async () => {
  const random = createRandom("cents");
  const log = Array.from({ length: 400 }, (_, t) => {
    const items = [0, 1, 2, 3].map((i) => ({
      id: `p${i}`,
      cents: 100 + Math.floor(500 * random()),
      features: { size: random(), brand: i % 2 ? "top" : "own" },
    }));
    const utilities = items.map(({ cents, features }) => 2 * features.size - cents / 150);
    return { id: `d${t}`, items, chosen: items[drawChoice(utilities, random)]?.id ?? null };
  });
  async function offers(divisor, currency) {
    const inUnits = (items) =>
      items.map(({ cents, ...item }) => ({ ...item, price: cents / divisor }));
    const observations = log.map((one) => ({ ...one, market: "m", items: inUnits(one.items) }));
    const model = await fit(observations, { method: "pooled" });
    const { decide } = createPolicy(
      { ...model, alpha: 0.5, beta: 0.05 },
      { settings: { currency } },
    );
    return log
      .slice(0, 30)
      .flatMap(({ items }) => decide({ capacity: 2, items: inUnits(items) }).items)
      .map(({ id, price }) => [id, Math.round(price * divisor)]);
  }
  // The yen has no minor unit, so both logs have the same lattice.
  const dollars = await offers(100, "USD");
  expect(dollars).toHaveLength(60);
  expect(await offers(1, "JPY")).toEqual(dollars);
});
