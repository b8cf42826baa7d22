import { expect, test } from "vitest";
import { describeDiversion, diversionOf } from "../../../shared/model/diversion.js";
import { itemElasticity } from "../../../shared/model/elasticity.js";
import { createPolicy } from "../../../shared/policy/policy.js";
import { nestedPage } from "../../support/nested-page.js";

test.each([1, 0.45, 0.1])(
  "at a nesting of %d, the figures are slopes of served probabilities",
  (nesting) => {
    const { items, model, nudged } = nestedPage({ nesting });
    let [gained, added] = [0, 0];
    items.forEach((item, i) => {
      const [cheap, dear] = nudged((j) => j === i);
      const slope = Math.log(dear.shares[i] / cheap.shares[i]) / 0.002;
      expect(itemElasticity(model)(item).elasticity).toBeCloseTo(slope, 4);
      gained += cheap.shares[i] - dear.shares[i];
      added += cheap.sales - dear.sales;
    });
    expect(diversionOf(model, items).value).toBeCloseTo(1 - added / gained, 4);
  },
);

test("with a probability, an elasticity is that of the item shown alone", () => {
  const { items, model } = nestedPage();
  const shareAt = (price) =>
    createPolicy(model).decide({ items: [{ ...items[0], minPrice: price, maxPrice: price }] })
      .items[0].probability;
  const { elasticity } = itemElasticity(model)({ ...items[0], probability: shareAt(20) });
  expect(elasticity).toBeCloseTo(Math.log(shareAt(20.02) / shareAt(19.98)) / 0.002, 4);
});

test("an elasticity does not depend on the list price", () => {
  const { items, model } = nestedPage();
  const [usual, ...others] = [undefined, 14, 22, 30].map(
    (price) => itemElasticity(model)({ id: items[0].id, price }).elasticity,
  );
  expect(others).toEqual(others.map(() => expect.closeTo(usual, 12)));
});

test("intervals reach to the figures at the ends of the nesting's", () => {
  const { items, model } = nestedPage({ error: 0.1 });
  const [tight, loose] = [-0.196, 0.196].map((gap) => nestedPage({ nesting: 0.45 + gap }).model);
  const { low, high } = itemElasticity(model)(items[0]);
  expect(low).toBeCloseTo(itemElasticity(loose)(items[0]).elasticity, 3);
  expect(high).toBeCloseTo(itemElasticity(tight)(items[0]).elasticity, 3);
  const diversion = diversionOf(model, items);
  expect(diversion.low).toBeCloseTo(diversionOf(loose, items).value, 10);
  expect(diversion.high).toBeCloseTo(diversionOf(tight, items).value, 10);
  expect(describeDiversion(diversion)).toMatch(
    /^About \d+% \(\d+% to \d+%\) of a discount's .* new\.$/,
  );
});
