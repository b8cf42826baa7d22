import { expect, test } from "vitest";
import { cholesky } from "../../../shared/math/cholesky.js";
import { createRandom, normal } from "../../../shared/math/random.js";
import { covarianceOf } from "../../../shared/model/covariance.js";
import { settingsSchema } from "../../../shared/schema/settings.js";
import { recommendPrices } from "../../../trainer/prices/price-list.js";
import { modelFor } from "../../worker/support/shop.js";

/** Utility is 1 − 0.5·price, with errors that are strongly correlated, as those of a fit are. */
function modelKnownBy(visits) {
  const information = [
    [1, 0, -5, 0],
    [0, 1, 0, 0],
    [-5, 0, 27, 0],
    [0, 0, 0, 1],
  ];
  return {
    ...modelFor("m"),
    information: information.map((row) => row.map((entry) => visits * entry)),
  };
}
const settings = settingsSchema.parse({ capacity: 1, taxRate: 0.1, rules: { maxChange: 0.9 } });
const item = { id: "a", price: 4, cost: 3, features: { quality: 0 } };
const rowFor = (model) => recommendPrices(model, { items: [item] }, settings).rows[0];

const profitAt = (price, theta, gamma) =>
  (1000 * (price / 1.1 - 3)) / (1 + Math.exp(gamma * price - theta));

test("the gain and the elasticity are those of the definition", () => {
  const { price, priced, advice } = rowFor(modelKnownBy(1000));
  expect(priced.gain.value).toBeCloseTo(profitAt(price, 1, 0.5) - profitAt(4, 1, 0.5), 6);
  const logSales = (at) => -Math.log1p(Math.exp(0.5 * at - 1));
  expect(priced.elasticity.value).toBeCloseTo((logSales(4.0004) - logSales(3.9996)) / 0.0002, 4);
  expect(advice).toBe("change");
});

test("the interval holds 95% of the gains that the model's errors allow", () => {
  const model = modelKnownBy(60);
  const { price, priced } = rowFor(model);
  const [factor, random] = [cholesky(covarianceOf(model), 4), createRandom("coverage")];
  let covered = 0;
  for (let draw = 0; draw < 10_000; draw++) {
    const [u, v] = [normal(random), normal(random)];
    const [theta, gamma] = [1 + factor[0] * u, 0.5 + factor[8] * u + factor[10] * v];
    const gain = profitAt(price, theta, gamma) - profitAt(4, theta, gamma);
    covered += Number(priced.gain.low <= gain && gain <= priced.gain.high);
  }
  expect(Math.abs(covered / 10_000 - 0.95)).toBeLessThan(0.012);
});

test("an item with too little evidence is worth testing", () => {
  expect(rowFor(modelKnownBy(3))).toMatchObject({
    advice: "worth testing",
    note: expect.any(String),
  });
});

test("a price far beyond those in the logs is worth testing, however sure the model is", () => {
  const model = { ...modelKnownBy(1000), priceRange: { min: 3, max: 4.5 } };
  expect(rowFor(model)).toMatchObject({
    advice: "worth testing",
    note: "The logs have no price nearly this high.",
  });
});

test("a cost of 0 gets a warning", () => {
  const items = [{ ...item, cost: 0 }];
  const { warnings } = recommendPrices(modelKnownBy(1000), { items }, settings);
  expect(warnings.join()).toContain('1 item with a cost of 0, such as "a"');
});

test("a change is optional where the elasticity is well known and the list price nearly best", () => {
  const model = modelKnownBy(5000);
  const near = { ...item, price: rowFor(model).price + 0.02 };
  const [row] = recommendPrices(model, { items: [near] }, settings).rows;
  expect([row.advice, row.priced.gain.low < 0]).toEqual(["optional", true]);
});
