import { inverse, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { createRandom, normal } from "../../../../../shared/math/random.js";
import { regress, sparseRows } from "../../../../../trainer/fit/likelihood/sparse.js";
import { addVariance, normalOf } from "../../../../../trainer/fit/methods/adaptive/gaussian.js";
import { settledVariance } from "../../../../../trainer/fit/terms/variance.js";

const random = createRandom("algebra");
const drawn = (rows, columns) =>
  new Matrix(
    Array.from({ length: rows }, () => Array.from({ length: columns }, () => normal(random))),
  );
const closeTo = (values) => [...values].map((value) => expect.closeTo(value, 8));

test("widening a belief adds to its covariance and keeps its mean", () => {
  const root = drawn(9, 5);
  const precision = root.transpose().mmul(root);
  const belief = {
    precision: Float64Array.from(precision.to1DArray()),
    shift: Float64Array.from(drawn(1, 5).to1DArray()),
  };
  const variance = Float64Array.of(0.5, 0, 2, 1e-3, 0);
  const { mean, covariance } = normalOf(addVariance(belief, variance));
  expect([...covariance]).toEqual(
    closeTo(
      inverse(precision)
        .add(Matrix.diag([...variance]))
        .to1DArray(),
    ),
  );
  expect([...mean]).toEqual(closeTo(normalOf(belief).mean));
});

test("a regression with a common shift is generalised least squares", () => {
  const [x, y] = [drawn(12, 4), drawn(12, 1)];
  const precisions = Float64Array.from({ length: 12 }, () => 0.2 + random());
  const rows = sparseRows(12, 4, (row, i) => {
    for (let j = 0; j < 4; j++) row.add(j, x.get(i, j));
  });
  const found = regress(rows, 4, {
    values: Float64Array.from(y.to1DArray()),
    precisions,
    common: 0.7,
  });
  const weighed = x
    .transpose()
    .mmul(inverse(Matrix.diag([...precisions].map((p) => 1 / p)).add(0.7)));
  expect([...found.precision]).toEqual(closeTo(weighed.mmul(x).to1DArray()));
  expect([...found.shift]).toEqual(closeTo(weighed.mmul(y).to1DArray()));
});

test("the update of a variance settles where the marginal likelihood is highest", () => {
  const precision = Float64Array.from({ length: 4000 }, () => 0.5 + 5 * random());
  const estimates = precision.map((p) => Math.sqrt(0.6 + 1 / p) * normal(random));
  const logLikelihood = (variance) =>
    estimates.reduce(
      (sum, y, i) =>
        sum - Math.log(variance + 1 / precision[i]) - y ** 2 / (variance + 1 / precision[i]),
      0,
    );
  const grid = Array.from({ length: 300 }, (_, k) => 0.45 + k / 1000);
  const best = grid.reduce((a, b) => (logLikelihood(b) > logLikelihood(a) ? b : a));
  const shift = estimates.map((y, i) => y * precision[i]);
  expect(settledVariance(precision, shift, 0.1)).toBeCloseTo(best, 2);
});
