// The panel's sparse algebra, against the same model written out as one dense logit.
import { determinant, inverse, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { createRandom, normal, sampleIndices } from "../../../../shared/math/random.js";
import { drawChoice } from "../../../../shared/model/mnl.js";
import { allowForCompetition } from "../../../../trainer/fit/effects/competition.js";
import { condense } from "../../../../trainer/fit/effects/condense.js";
import { choose, curve, gather, predict, weigh } from "../../../../trainer/fit/effects/panel.js";
import { findMode } from "../../../../trainer/fit/effects/panel-fit.js";
import { ItemPool } from "../../../../trainer/fit/methods/adaptive/item-pool.js";

const [ITEMS, PERIODS, D, SHOWN] = [6, 4, 2, 3];
const NU = [0, 1, 2, 3];
const PRIOR = {
  precision: Float64Array.from(Matrix.eye(4).to1DArray()),
  shift: new Float64Array(4),
};

/** Each item has two cells, which differ in the one feature. */
function randomPanel({ decisions = 400, itemCount = ITEMS, utility = 0 } = {}) {
  const random = createRandom("panel");
  const list = (length, entry) => Array.from({ length }, (_, k) => entry(k));
  const cellOf = list(decisions, () => sampleIndices(random, ITEMS, SHOWN)).flatMap((items) =>
    items.map((item) => 2 * item + Number(random() < 0.5)),
  );
  const prices = cellOf.map(() => 0.6 + 0.8 * random());
  const periodOf = list(decisions, (t) => Math.floor((PERIODS * t) / decisions));
  const utilityOf = (t, row) => utility + 0.15 * cellOf[row] - 2 * prices[row] + 0.4 * periodOf[t];
  const choiceOf = (t) =>
    drawChoice(
      list(SHOWN, (i) => utilityOf(t, SHOWN * t + i)),
      random,
    );
  return {
    ...{ d: D, stride: D, itemCount },
    x: Float64Array.from(list(2 * ITEMS, () => [1, normal(random)]).flat()),
    itemOf: Int32Array.from(list(2 * ITEMS, (cell) => cell >> 1)),
    cellOf: Int32Array.from(cellOf),
    prices: Float64Array.from(prices),
    starts: Int32Array.from(list(decisions + 1, (t) => SHOWN * t)),
    chosen: Int32Array.from(list(decisions, choiceOf)),
    weights: Float64Array.from(list(decisions, () => 0.5 + 0.5 * random())),
    periodOf: Int32Array.from(periodOf),
    ages: Float64Array.from(list(PERIODS, (w) => PERIODS - 1 - w)),
    salePattern: new Float64Array(PERIODS),
  };
}

/** The textbook negative log-likelihood, gradient and Hessian, with a column for every effect. */
function denseExpansion(panel, parameters) {
  const n = parameters.length;
  const oneHot = (length, at) => Array.from({ length }, (_, k) => Number(k === at));
  const sums = { value: 0, gradient: Matrix.zeros(1, n), hessian: Matrix.zeros(n, n) };
  panel.chosen.forEach((bought, t) => {
    const rows = Array.from({ length: SHOWN }, (_, i) => {
      const [cell, price] = [panel.cellOf[SHOWN * t + i], panel.prices[SHOWN * t + i]];
      const x = [...panel.x.subarray(D * cell, D * cell + D)];
      const effects = [oneHot(panel.itemCount, cell >> 1), oneHot(PERIODS, panel.periodOf[t])];
      return [...x, ...x.map((value) => -price * value), ...effects.flat()];
    });
    const odds = rows.map((row) => Math.exp(row.reduce((sum, v, j) => sum + v * parameters[j], 0)));
    const total = odds.reduce((sum, value) => sum + value, 1);
    const mean = parameters.map((_, j) =>
      rows.reduce((m, r, i) => m + (odds[i] / total) * r[j], 0),
    );
    const weight = panel.weights[t];
    sums.value += weight * Math.log(total / (odds[bought] ?? 1));
    for (let j = 0; j < n; j++) {
      sums.gradient.data[0][j] += weight * (mean[j] - (rows[bought]?.[j] ?? 0));
      for (let k = 0; k < n; k++) {
        const second = rows.reduce((sum, row, i) => sum + (odds[i] / total) * row[j] * row[k], 0);
        sums.hessian.data[j][k] += weight * (second - mean[j] * mean[k]);
      }
    }
  });
  return sums;
}

function densePrior({ itemCount }, { itemVariance, periodPrecision }) {
  return Matrix.eye(4 + itemCount + PERIODS)
    .div(itemVariance)
    .setSubMatrix(Matrix.eye(4), 0, 0)
    .setSubMatrix(
      Matrix.from1DArray(PERIODS, PERIODS, periodPrecision),
      4 + itemCount,
      4 + itemCount,
    );
}

const closeTo = (values, digits) => [...values].map((value) => expect.closeTo(value, digits));

test("the loss, the gradient and the Hessian's products are the dense logit's", () => {
  const [panel, random] = [randomPanel(), createRandom("point")];
  const [point, vector] = [0, 1].map(() =>
    Float64Array.from({ length: 4 + ITEMS + PERIODS }, () => 0.5 * normal(random)),
  );
  const [q, work] = [0, 1].map(() => new Float64Array(panel.prices.length));
  const { value, gradient, hessian } = denseExpansion(panel, point);
  expect(choose(panel, predict(panel, point, work), q)).toBeCloseTo(value, 8);
  expect([...gather(panel, weigh(panel, q, true, work))]).toEqual(closeTo(gradient.getRow(0), 8));
  const product = hessian.mmul(Matrix.columnVector([...vector])).getColumn(0);
  expect([...curve(panel, q, vector, work)]).toEqual(closeTo(product, 8));
});

test.each([ITEMS, 0])(
  "with %i item effects, the mode and its evidence are the dense ones",
  (itemCount) => {
    const panel = randomPanel({ itemCount });
    const mode = findMode(panel, PRIOR, NU);
    const { value, gradient, hessian } = denseExpansion(panel, mode.parameters);
    const [prior, at] = [densePrior(panel, mode.prior), Matrix.rowVector([...mode.parameters])];
    const [slope, posterior] = [gradient.add(at.mmul(prior)), hessian.clone().add(prior)];
    // What a further step of Newton's method would gain, twice over.
    expect(slope.mmul(inverse(posterior)).dot(slope)).toBeLessThan(0.01);
    const laplace =
      -value - (at.mmul(prior).dot(at) + Math.log(determinant(posterior) / determinant(prior))) / 2;
    expect(Math.abs(condense(panel, mode, NU).evidence - laplace)).toBeLessThan(
      itemCount ? 1 : 1e-6,
    );
  },
);

test.each([-3, 0])(
  "at a utility of %i, the price's information within items is the dense one's",
  (utility) => {
    const panel = randomPanel({ utility, decisions: 1200 });
    const mode = findMode(panel, PRIOR, NU);
    // With a flat prior on the items, only what varies within them informs γ.
    const prior = densePrior(panel, { ...mode.prior, itemVariance: 1e6 });
    const dense = inverse(denseExpansion(panel, mode.parameters).hessian.add(prior));
    const { precision } = condense(panel, mode, NU).within;
    const ours = inverse(Matrix.from1DArray(4, 4, precision).add(Matrix.eye(4)));
    for (const j of [1, 2, 3]) expect(ours.get(j, j) / dense.get(j, j)).toBeCloseTo(1, 1.4);
  },
);

test("a long log's competition, from a sample, is within 3% of the whole sum", () => {
  const panel = randomPanel({ utility: -3, decisions: 20_000, itemCount: 0 });
  const q = panel.prices.map((price) => 0.2 * Math.exp(-2 * price));
  const taken = new Float64Array(16);
  allowForCompetition(panel, q, new Float64Array(0), taken);
  const whole = panel.weights.reduce(
    (sum, weight, t) => sum - weight * (q[3 * t] + q[3 * t + 1] + q[3 * t + 2]) ** 2,
    0,
  );
  expect(Math.abs(taken[0] / whole - 1)).toBeLessThan(0.03);
});

test("the pool's belief in the target's items is that of a dense normal model", () => {
  const random = createRandom("pool");
  // So many purchases that each likelihood is its parabola.
  const parts = [
    [0, 1],
    [0, 1, 2],
    [1, 2, 3],
  ].map((keys, market) => {
    const each = (entry) => Float64Array.from(keys, entry);
    const [level, expected] = [each(() => 0.5 * normal(random)), each(() => 200 + 300 * random())];
    const items = { x: each(() => 1), price: each(() => 1), level, expected, purchases: expected };
    return { market, keys: Int32Array.from(keys), items: { ...items, shiftVariance: 1e-12 } };
  });
  const pool = new ItemPool(parts, 3, { columns: [], isKnown: new Uint8Array(4) }, 1);
  for (let round = 0; round < 5; round++) pool.update(parts.map(() => new Float64Array(2)));

  const seen = parts.flatMap(({ market, keys, items }) =>
    [...keys].map((key, i) => ({ market, key, level: items.level[i], count: items.expected[i] })),
  );
  const between = (a, b) =>
    Number(a.key === b.key) * (pool.shared + Number(a.market === b.market) * pool.local[a.market]);
  const weights = inverse(
    new Matrix(seen.map((a) => seen.map((b) => between(a, b) + Number(a === b) / a.count))),
  );
  const { mean, variance } = pool.beliefIn(0);
  for (let key = 0; key < 4; key++) {
    const wanted = { market: 0, key };
    const row = Matrix.rowVector(seen.map((other) => between(wanted, other)));
    expect(mean[key]).toBeCloseTo(row.mmul(weights).dot(seen.map(({ level }) => level)), 2);
    const left = between(wanted, wanted) - row.mmul(weights).dot(row);
    expect(variance[key] / left).toBeCloseTo(1, 1);
  }
});
