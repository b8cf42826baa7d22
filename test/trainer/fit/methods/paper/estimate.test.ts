import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { covarianceOf } from "../../../../../shared/model/covariance.js";
import { parseModel } from "../../../../../shared/schema/model.js";
import { fromObservations } from "../../../../../trainer/dataset/from-observations.js";
import { episodeAt } from "../../../../../trainer/fit/methods/paper/episodes.js";
import { summarize } from "../../../../../trainer/fit/summary/summary.js";
import { fitVisits, largestGap, nuOf, sums, visits } from "./reference.js";

const tuning = { cAlpha: 0.5, cLambda: 0.2, cBeta: 0.3, ridge: 0.4 };
// The intercepts have a hundredth of λ0.
const ridges = [0.004, 0.4, 0.4, 0.004, 0.4, 0.4];
const sources = [...visits("paris", 500), ...visits("rome", 400)];
const target = visits("new", 300, { theta: [1, -0.5, -1] });
const budget = (decisions) => 0.05 / (Math.PI * (Math.log2(decisions) + 2)) ** 2;
const lambdaOf = (decisions, cLambda) =>
  cLambda * Math.sqrt(Math.log(6 / budget(decisions)) / decisions);

function expectStationary(model, observations, nu) {
  const { gradient } = sums(model, observations, nu);
  expect(
    largestGap(
      gradient,
      nu.map((value, j) => -ridges[j] * value),
    ),
  ).toBeLessThan(2e-3);
}

/** Returns the support of δ̂. */
function expectKkt(model, observations, { cLambda, ridge }) {
  const nu = nuOf(model);
  const delta = nuOf(model.provenance.aggregate).map((centre, j) => nu[j] - centre);
  const lambda = lambdaOf(observations.length, cLambda);
  for (const [j, sum] of sums(model, observations, nu).gradient.entries()) {
    const slope = (sum + ridge * delta[j]) / observations.length;
    if (delta[j] === 0) expect(Math.abs(slope)).toBeLessThanOrEqual(lambda + 1e-7);
    else expect(slope).toBeCloseTo(-lambda * Math.sign(delta[j]), 6);
  }
  return [...delta.keys()].filter((j) => delta[j] !== 0);
}

describe("tjap", () => {
  const model = fitVisits([...sources, ...target], { tuning });

  test("aggregates on the sources alone", () => {
    expectStationary(model, sources, nuOf(model.provenance.aggregate));
  });

  test("meets the KKT conditions of the debias step, from no penalty to one that removes it", () => {
    const sizes = [0, 0.01, 0.2, 20].flatMap((cLambda) =>
      [2, 20, 300].map((count) => {
        const [own, constants] = [target.slice(0, count), { ...tuning, cLambda }];
        return expectKkt(fitVisits([...sources, ...own], { tuning: constants }), own, constants)
          .length;
      }),
    );
    expect(sizes.slice(0, 3)).toEqual([6, 6, 6]);
    expect(sizes.slice(-3)).toEqual([0, 0, 0]);
    expect(sizes.some((size) => size > 0 && size < 6)).toBe(true);
  });

  test("has W from (10), and α and β from Theorem 7", () => {
    const { fisher } = sums(model, [...sources, ...target], nuOf(model));
    const information = Matrix.diag(ridges).add(fisher).to2DArray();
    expect(largestGap(model.information, information)).toBeLessThan(1e-6);
    const volume = 6 * Math.log(1 + fisher.trace() / (6 * 0.4));
    expect(model.alpha).toBeCloseTo(0.5 * Math.sqrt(volume + Math.log(2 / budget(300))), 8);

    const support = expectKkt(model, target, tuning);
    const own = sums(model, target, nuOf(model)).fisher.selection(support, support);
    const curvature = Math.min(...new EigenvalueDecomposition(own).realEigenvalues) / 300;
    expect(curvature).toBeGreaterThan(0.001);
    expect(model.beta).toBeCloseTo((0.3 * support.length * lambdaOf(300, 0.2)) / curvature, 6);
  });

  test("names the coefficient that differs, and none when markets are alike", () => {
    expect(model.provenance.differences).toContainEqual({ column: "a", part: "theta" });
    expect(model.provenance.differences.map(({ column }) => column)).not.toContain("b");
    expect(fitVisits([...sources, ...visits("new", 300)]).provenance.differences).toEqual([]);
    expect(model.provenance.sources).toEqual([
      { market: "paris", decisions: 500, weight: 1 },
      { market: "rome", decisions: 400, weight: 1 },
    ]);
  });

  test("serves the aggregate to a market with no data", () => {
    const launched = fitVisits(sources);
    expect(nuOf(launched)).toEqual(nuOf(launched.provenance.aggregate));
    expect(launched.explorationRate).toBe(0);
  });

  test("gets nearly the same model from the sources' summaries as from their logs", () => {
    const summaries = fromObservations(sources).map((data) => summarize(data, {}));
    expect(
      largestGap(nuOf(fitVisits(target, { tuning }, { summaries })), nuOf(model)),
    ).toBeLessThan(0.05);
  });

  test("leaves at 0 a γ that is not estimated", () => {
    const { gamma } = fitVisits([...sources, ...target], { sensitivityFeatures: [] });
    expect(gamma.slice(1)).toEqual([0, 0]);
  });
});

test("pooled fits one ν to every market, and target-only ignores the sources", () => {
  const pooled = fitVisits([...sources, ...target], { method: "pooled", tuning });
  expectStationary(pooled, [...sources, ...target], nuOf(pooled));
  const alone = fitVisits([...sources, ...target], { method: "target-only", tuning });
  expectStationary(alone, target, nuOf(alone));
  expect([pooled.beta, alone.beta, alone.provenance.sources]).toEqual([0, 0, []]);
  expect(nuOf(fitVisits(target, { tuning }))).toEqual(nuOf(alone));
});

describe("episodes", () => {
  test.each([
    [0, 0, 0, 22],
    [21, 0, 21, 22],
    [22, 0, 22, 32],
    [31, 0, 22, 32],
    [32, 16, 32, 64],
    [2047, 512, 1024, 2048],
    [2048, 1024, 2048, 4096],
  ])("after %i decisions the fit is on %i to %i, until %i", (decisions, from, to, end) => {
    const { fitted, current } = episodeAt(decisions, 11);
    expect([fitted, current.to]).toEqual([{ from, to }, end]);
  });

  test("an episodic fit debiases on the last completed episode", () => {
    const model = fitVisits([...sources, ...target], { tuning }, { episodic: true });
    const episode = target.slice(128, 256);
    expectKkt(model, episode, tuning);
    expect(model.provenance).toMatchObject({
      decisions: 128,
      purchases: episode.filter(({ chosen }) => chosen !== null).length,
      logLikelihood: expect.closeTo(-sums(model, episode, nuOf(model)).loss, 8),
      through: target[255].time,
    });
  });

  test("the warm-up lasts 2d decisions, whatever the sources know", () => {
    const rates = [0, 5, 6].map(
      (count) =>
        fitVisits([...sources, ...target.slice(0, count)], {}, { episodic: true }).explorationRate,
    );
    expect(rates).toEqual([1, 1, 0]);
  });
});

describe.each(["tjap", "pooled", "target-only"])("%s gives a sound model", (method) => {
  const separable = (market) =>
    visits(market, 3).map((visit) => ({
      ...visit,
      chosen: visit.items[0].id,
      items: visit.items.slice(0, 1),
    }));
  test.each([
    ["no data at all", []],
    ["no target data", sources],
    ["one decision", target.slice(0, 1)],
    ["separable logs", [...separable("new"), ...separable("paris")]],
  ])("from %s", (_, observations) => {
    for (const covariateShift of ["none", "chi2", "capped", "importance"]) {
      for (const episodic of [false, true]) {
        const options = { method, covariateShift, tuning: { cLambda: 0 } };
        const model = parseModel(fitVisits(observations, options, { episodic }));
        expect(Math.max(...nuOf(model).map(Math.abs))).toBeLessThan(10);
        expect(covarianceOf(model).every(Number.isFinite)).toBe(true);
      }
    }
  });
});
