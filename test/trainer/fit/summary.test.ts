import { expect, test } from "vitest";
import { fromObservations } from "../../../trainer/dataset/from-observations.js";
import { fitMarket } from "../../../trainer/fit/fit-market.js";
import { marketSummarySchema, summarize } from "../../../trainer/fit/summary/summary.js";
import { coefficientsOf, evaluate } from "../../../trainer/index.js";
import { coffeeLog } from "../../support/coffee-shop.js";

const withFeatures = (log, change) =>
  log.map((visit) => ({
    ...visit,
    items: visit.items.map((item, i) => ({ ...item, features: change(item.features, i) })),
  }));

/** Each source's own coding differs from the common one in another way. */
const sources = fromObservations([
  ...coffeeLog("plain", 3000),
  ...withFeatures(coffeeLog("no dark", 3000), (f) => ({
    ...f,
    roast: f.roast === "dark" ? "medium" : f.roast,
  })),
  ...withFeatures(coffeeLog("all organic", 3000), (f) => ({ ...f, organic: true })),
  ...withFeatures(coffeeLog("unrated", 3000), ({ rating: _, ...f }) => f),
  ...withFeatures(coffeeLog("gaps", 3000), (f, i) => (i === 0 ? { ...f, rating: null } : f)),
]);
const [own] = fromObservations(coffeeLog("new", 300));

function expectSameCoefficients(actual, expected, errors) {
  const wanted = coefficientsOf(expected);
  expect(coefficientsOf(actual).map(({ name }) => name)).toEqual(wanted.map(({ name }) => name));
  for (const [j, coefficient] of coefficientsOf(actual).entries()) {
    for (const part of ["theta", "gamma"]) {
      const [a, b] = [coefficient[part], wanted[j][part]];
      if (b === null) expect(a).toBeNull();
      else expect(Math.abs(a.value - b.value) / b.error).toBeLessThan(errors);
    }
  }
}

test.each([
  [{}],
  [{ sensitivityFeatures: ["organic"] }],
  [{ interactions: [["organic", "roast"]] }],
])("summaries made apart, and sent as JSON, stand in for the sources' logs with %j", (options) => {
  const summaries = sources.map((data) =>
    marketSummarySchema.parse(JSON.parse(JSON.stringify(summarize(data, options)))),
  );
  expectSameCoefficients(
    fitMarket({ data: [own], summaries }, { ...options, target: "new" }),
    fitMarket({ data: [own, ...sources] }, { ...options, target: "new" }),
    0.2,
  );
});

test("an inherited model keeps the evidence of logs that are not at hand", () => {
  const [earlier, later] = [coffeeLog("new", 4000), coffeeLog("new", 40, { seed: "later" })];
  const inherited = fitMarket({ data: fromObservations(earlier) });
  const model = fitMarket({ data: fromObservations(later), inherited });
  const whole = fitMarket({ data: fromObservations([...earlier, ...later]) });
  const heldOut = coffeeLog("new", 3000, { seed: "held out" });
  expect(evaluate(model, heldOut).logLoss).toBeCloseTo(evaluate(whole, heldOut).logLoss, 3);
  expect(model.provenance.decisions).toBe(4040);
});
