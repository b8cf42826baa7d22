import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { normal } from "../../../../../shared/math/random.js";
import { fromObservations } from "../../../../../trainer/dataset/from-observations.js";
import { buildDesign } from "../../../../../trainer/fit/likelihood/design.js";
import { importanceWeights } from "../../../../../trainer/fit/methods/paper/importance.js";
import { summarize } from "../../../../../trainer/fit/summary/summary.js";
import { fitVisits, largestGap, nuOf, sums, visits } from "./reference.js";

const target = visits("new", 1000);
const near = visits("near", 1000);
const far = visits("far", 1000, { draw: (random) => normal(random) + 0.7 });

function weightsOf({ provenance }) {
  return Object.fromEntries(provenance.sources.map(({ market, weight }) => [market, weight]));
}

test("chi2 is near its closed form for shifted normals, 1 + χ² = e^(Δ²)", () => {
  const weights = weightsOf(fitVisits([...target, ...near, ...far], { covariateShift: "chi2" }));
  expect(weights.near).toBeGreaterThan(0.98);
  expect(weights.far).toBeCloseTo(Math.exp(-0.49), 1);
});

test.each([
  ["categories", ["red", "blue"]],
  ["booleans", [true, false]],
])("chi2 and capped follow the shares of %s", (_, [one, other]) => {
  const label = (observations, every) =>
    observations.map((visit, t) => ({
      ...visit,
      items: visit.items.map((item) => ({
        ...item,
        features: { a: t % every === 0 ? one : other },
      })),
    }));
  const observations = [...label(target, 2), ...label(far, 10)];
  // Shares of 0.5 and 0.1, the second smoothed to 0.108.
  const weightBy = (covariateShift) => weightsOf(fitVisits(observations, { covariateShift })).far;
  expect(weightBy("chi2")).toBeCloseTo(1 / (0.25 / 0.108 + 0.25 / 0.892), 9);
  expect(weightBy("capped")).toBeCloseTo(2 / (0.5 / 0.108), 9);
});

test("the aggregate is (12) and W is (11)", () => {
  const options = { covariateShift: "chi2", tuning: { ridge: 1e-6 } };
  const model = fitVisits([...target, ...near, ...far], options);
  const weights = weightsOf(model);
  const [a, b] = [near, far].map(
    (log) => sums(model, log, nuOf(model.provenance.aggregate)).gradient,
  );
  for (const j of a.keys()) expect(weights.near * a[j] + weights.far * b[j]).toBeCloseTo(0, 2);
  const fisher = (log, weight) => Matrix.mul(sums(model, log, nuOf(model)).fisher, weight);
  const information = fisher(target, 1)
    .add(fisher(near, weights.near))
    .add(fisher(far, weights.far));
  expect(largestGap(model.information, information.to2DArray())).toBeLessThan(1e-4);
});

test.each([
  ["mean", (random) => normal(random) + 0.7, (a) => Math.exp(0.245 - 0.7 * a)],
  ["spread", (random) => 2 * normal(random), (a) => 2 * Math.exp((-3 * a ** 2) / 8)],
])("importance weights track the true density ratio under a change of %s", (_, draw, ratio) => {
  const source = visits("source", 1000, { draw });
  const { coding } = fitVisits([...target, ...source]);
  const [own, theirs] = [target, source].map((log) =>
    buildDesign(fromObservations(log)[0], coding),
  );
  const weights = importanceWeights(own, theirs);
  const errors = source.map(({ items }, t) =>
    Math.abs(weights[t] - items.reduce((sum, { features }) => sum + ratio(features.a) / 3, 0)),
  );
  expect(errors.reduce((sum, error) => sum + error) / 1000).toBeLessThan(0.06);
});

test("importance falls back on chi2 for a summary, and says so", () => {
  const summaries = [summarize(fromObservations(far)[0], {})];
  const [importance, chi2] = ["importance", "chi2"].map((covariateShift) =>
    fitVisits(target, { covariateShift }, { summaries }),
  );
  expect(weightsOf(importance)).toEqual(weightsOf(chi2));
  expect(importance.provenance.warnings.join()).toMatch(/"far".*summary/);
});
