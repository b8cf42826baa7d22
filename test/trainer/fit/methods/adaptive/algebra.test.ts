import { inverse, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { createRandom, normal } from "../../../../../shared/math/random.js";
import { fitOptionsSchema } from "../../../../../shared/schema/fit-options.js";
import { fromObservations } from "../../../../../trainer/dataset/from-observations.js";
import { basisAt, combine } from "../../../../../trainer/fit/methods/adaptive/basis.js";
import { addVariance, integrateOut } from "../../../../../trainer/fit/methods/adaptive/gaussian.js";
import { buildProblem } from "../../../../../trainer/fit/problem/build-problem.js";
import { coffeeLog } from "../../../../support/coffee-shop.js";

const random = createRandom(1);
const vector = (n) => Float64Array.from({ length: n }, () => normal(random));
const closeTo = (values) => [...values].map((value) => expect.closeTo(value, 8));

const root = Matrix.from1DArray(4, 4, vector(16));
const covariance = root.mmul(root.transpose()).add(Matrix.eye(4));
const belief = (m, c) => ({
  precision: Float64Array.from(inverse(c).to1DArray()),
  shift: Float64Array.from(inverse(c).mmul(Matrix.columnVector(m)).to1DArray()),
});

test("integrating variables out keeps the others' mean and covariance", () => {
  const mean = vector(4);
  const expected = belief(mean.slice(0, 2), covariance.subMatrix(0, 1, 0, 1));
  const actual = integrateOut(belief(mean, covariance), 2);
  expect([...actual.precision, ...actual.shift]).toEqual(
    closeTo([...expected.precision, ...expected.shift]),
  );
});

test("widening a belief adds to its covariance and keeps its mean", () => {
  const [mean, variance] = [vector(4), vector(4).map(Math.exp)];
  const expected = belief(mean, Matrix.add(covariance, Matrix.diag([...variance])));
  const actual = addVariance(belief(mean, covariance), variance);
  expect([...actual.precision]).toEqual(closeTo(expected.precision));
  expect([...actual.shift]).toEqual(closeTo(expected.shift));
});

test.each([[undefined], [["rating"]], [[]]])(
  "the basis and its inverse agree with sensitivity features %j",
  (sensitivityFeatures) => {
    const data = fromObservations(coffeeLog("a", 50));
    const { problem } = buildProblem({ data }, fitOptionsSchema.parse({ sensitivityFeatures }));
    const { toNu, fromNu } = basisAt(problem.coding, problem.free, 0.4);
    const z = vector(toNu.length);
    const nu = combine(toNu, z, problem.size);
    const baselines = z.subarray(problem.free.length).map((value) => -value);
    expect(baselines.length).toBeGreaterThan(0);
    expect([...combine(fromNu, Float64Array.of(...nu, ...baselines), z.length)]).toEqual(
      closeTo(z),
    );
    expect([...nu.keys()].filter((i) => nu[i] !== 0)).toEqual(problem.free);
  },
);
