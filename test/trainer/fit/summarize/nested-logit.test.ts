// The likelihood and its summary, against the model written out by hand and finite differences.
import { describe, expect, test } from "vitest";
import { createRandom, normal } from "../../../../shared/math/random.js";
import { sum } from "../../../../shared/math/sum.js";
import { fitOptionsSchema } from "../../../../shared/schema/fit-options.js";
import { fromObservations } from "../../../../trainer/dataset/from-observations.js";
import { chooseCoding } from "../../../../trainer/fit/coding/choose-coding.js";
import { profileOf } from "../../../../trainer/fit/coding/profile.js";
import { buildDesign } from "../../../../trainer/fit/likelihood/design.js";
import { addScaled, dot, multiply } from "../../../../trainer/fit/likelihood/objective.js";
import {
  evaluate,
  fisherTimes,
  gather,
  parameterCount,
  predict,
  residuals,
} from "../../../../trainer/fit/summarize/nested-logit.js";
import { panelOf } from "../../../../trainer/fit/summarize/panel.js";
import { summarizeLog } from "../../../../trainer/fit/summarize/summarize.js";
import { catalogLog, drawCatalog } from "../../../support/catalog-shop.js";
import { coffeeLog } from "../../../support/coffee-shop.js";

function logOf(observations, hasItems) {
  const [data] = fromObservations(observations);
  const { coding } = chooseCoding([profileOf(data)], data.market, fitOptionsSchema.parse({}));
  return [
    { data, design: buildDesign(data, coding) },
    { coding, hasItems, weightAt: () => 1 },
  ];
}

const items = drawCatalog(6).map((item, i) => ({ ...item, features: { aisle: `a${i % 3}` } }));
const weekly = ({ i, week }) => ((i + week) % 4 === 0 ? 0.8 : 1);
const visits = catalogLog(items, "a", 300, { weeks: 8, slots: true, shareOf: weekly }).map(
  (visit, t) =>
    t % 5 === 0 && !visit.chosen ? { ...visit, items: visit.items.slice(0, 2) } : visit,
);
const table = Array.from({ length: 48 }, (_, k) => {
  const [i, week] = [k % 6, Math.floor(k / 6)];
  const { id, price, features } = items[i];
  const row = {
    market: "a",
    time: `2024-01-0${week + 1}`,
    items: [{ id, price: price * weekly({ i, week }), features }],
  };
  return [
    { ...row, id: `${k} bought`, chosen: id, standsFor: 3 + (k % 7) },
    { ...row, id: `${k} passed`, chosen: null, standsFor: 40 + 9 * i },
  ];
}).flat();

describe.each([
  ["visits", visits],
  ["a sales table", table],
])("in %s", (_, observations) => {
  const panel = panelOf(...logOf(observations, true));
  const random = createRandom("parameters");
  const draw = () =>
    Float64Array.from({ length: parameterCount(panel) }, () => 0.3 * normal(random));
  const work = new Float64Array(panel.changes.length);
  const point = draw().with(0, -1).with(panel.layout.nesting, 0.6);
  const at = evaluate(panel, point, work);
  const moved = (direction, step) =>
    evaluate(panel, addScaled(point.slice(), direction, step), work);

  test("the gradient is the loss's slope", () => {
    const gradient = gather(panel, at, residuals(panel, at, work));
    for (const direction of [draw(), draw(), draw()]) {
      const slope = (moved(direction, 1e-6).loss - moved(direction, -1e-6).loss) / 2e-6;
      expect(dot(gradient, direction) / slope).toBeCloseTo(1, 5);
    }
  });

  test("the Fisher matrix is Σ (change in probability)² / probability, over every outcome", () => {
    const direction = draw();
    const [up, down] = [moved(direction, 1e-5), moved(direction, -1e-5)];
    const term = (of) => ((of(up) - of(down)) / 2e-5) ** 2 / of(at);
    const byOffer = Array.from(panel.visits, (count, t) => {
      let total = term(({ buys }) => 1 - buys[t]);
      for (let k = panel.starts[t]; k < panel.starts[t + 1]; k++)
        total += term(({ probabilities }) => probabilities[k]);
      return count * total;
    });
    const product = gather(panel, at, fisherTimes(panel, at, predict(panel, at, direction, work)));
    expect(dot(direction, product) / sum(byOffer)).toBeCloseTo(1, 5);
  });
});

test("a summary's quadratic has the log-likelihood's own differences near its fit", () => {
  const observations = coffeeLog("a", 4000);
  const [log, options] = logOf(observations, false);
  const { within, estimate, coding } = summarizeLog(log, options).summary;
  const { layout, centers } = panelOf(log, options);
  const d = coding.columns.length;
  const nesting = estimate[layout.nesting];
  const average = dot(centers, estimate);
  function loss(nu) {
    const losses = observations.map((_, t) => {
      const { starts, chosen, prices } = log.design;
      const weights = Array.from({ length: 3 }, (_, i) => {
        const row = starts[t] + i;
        const x = log.design.x.slice(row * d, (row + 1) * d).map((value, j) => value + centers[j]);
        return Math.exp(dot(x, nu) - nu[0] - dot(x, nu.subarray(layout.width)) * (prices[row] - 1));
      });
      const inclusive = Math.log(sum(weights));
      const odds = Math.exp(
        nesting * (nu[0] + inclusive) + (nu[layout.nesting] - nesting) * (inclusive - average),
      );
      const share = chosen[t] < 0 ? 1 : (odds * weights[chosen[t]]) / sum(weights);
      return -Math.log(share / (1 + odds));
    });
    return sum(losses);
  }
  const quadratic = (nu) => dot(nu, multiply(within.precision, nu)) / 2 - dot(within.shift, nu);
  const random = createRandom("steps");
  for (let trial = 0; trial < 5; trial++) {
    const nu = estimate.slice();
    for (const at of [...layout.coded, layout.nesting]) nu[at] += 0.03 * normal(random);
    const ratio = (quadratic(nu) - quadratic(estimate)) / (loss(nu) - loss(estimate));
    expect(Math.abs(ratio - 1)).toBeLessThan(0.1);
  }
});
