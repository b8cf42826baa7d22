import { expect, test } from "vitest";
import { cholesky } from "../../../shared/math/cholesky.js";
import { createRandom, normal } from "../../../shared/math/random.js";
import { covarianceOf } from "../../../shared/model/covariance.js";
import { settingsSchema } from "../../../shared/schema/settings.js";
import { recommendPrices, totalGain } from "../../../trainer/prices/price-list.js";
import { nestedPage } from "../../support/nested-page.js";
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

function nestedList(options) {
  const page = nestedPage(options);
  const rules = settingsSchema.parse({ rules: { maxChange: 0.25 } });
  const { rows } = recommendPrices(page.model, { items: page.items }, rules);
  const priceOf = ({ id }) => rows.find(({ item }) => item.id === id).price;
  const gainOf = (after, before) =>
    1000 * (page.servedAt(after).profit - page.servedAt(before).profit);
  return { rows, priceOf, gainOf };
}

test("under a nest, a gain is given the other new prices, and the total is that of changing all", () => {
  const { rows, priceOf, gainOf } = nestedList();
  for (const { item, priced, advice } of rows) {
    const gain = gainOf(priceOf, (other) => (other.id === item.id ? item.price : priceOf(other)));
    expect(priced.gain.value / gain).toBeCloseTo(1, 1);
    expect(advice).toBe("change");
  }
  const whole = gainOf(priceOf, ({ price }) => price);
  expect(rows.reduce((sum, { priced }) => sum + priced.gain.value, 0)).toBeGreaterThan(1.5 * whole);
  expect(totalGain(rows) / whole).toBeCloseTo(1, 1);
});

test("a rise of the whole page is worth testing while another nesting would make it lose", () => {
  const [sure, unsure] = [0, 0.05].map((error) => nestedList({ error, costShare: 0.55 }));
  expect(sure.rows.map(({ advice }) => advice)).toEqual(Array(5).fill("change"));
  const looser = nestedList({ nesting: 0.45 + 1.96 * 0.05, costShare: 0.55 });
  const lost = looser.gainOf(unsure.priceOf, ({ price }) => price);
  expect(lost).toBeLessThan(0);
  const [{ priced, note }] = unsure.rows;
  expect(priced.shelfGain.low / lost).toBeCloseTo(1, 0);
  expect(priced.gain.low).toBeGreaterThan(0);
  expect(priced.gain.low).toBeLessThan(0.5 * sure.rows[0].priced.gain.low);
  expect(note).toBe("With the changes beside it, it may lose money.");
  expect(unsure.rows.map(({ advice }) => advice)).toEqual(Array(5).fill("worth testing"));
});

test("a change that loses money alone says so", () => {
  const { rows, gainOf } = nestedList();
  const losesAlone = rows.map(
    ({ item, price }) =>
      gainOf(
        (other) => (other.id === item.id ? price : other.price),
        (other) => other.price,
      ) < 0,
  );
  expect(losesAlone).toContain(true);
  expect(
    rows.map(({ note }) => note === "It pays only if the items beside it change too."),
  ).toEqual(losesAlone);
});
