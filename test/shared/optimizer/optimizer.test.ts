import { describe, expect, it } from "vitest";
import { InputError } from "../../../shared/errors.js";
import { createRandom, normal } from "../../../shared/math/random.js";
import { createOptimizer } from "../../../shared/optimizer/optimizer.js";
import { envelopeOf, grid, randomInformation, upperBoundOf } from "../../support/brute-force.js";

const IDENTITY = [0, 1, 2, 3].map((i) => [0, 1, 2, 3].map((j) => Number(i === j)));

/** An item with features [a, b] has the utility a − b·p. */
const CERTAIN = {
  ...{ theta: [1, 0], gamma: [0, 1], information: IDENTITY },
  ...{ alpha: 0, beta: 0, minSensitivity: 0.01 },
};
const optimize = createOptimizer(CERTAIN);
const item = (a, b, rest = {}) => ({ features: [a, b], maxPrice: 10, ...rest });
const indices = ({ items }) => items.map(({ index }) => index);

describe("known answers", () => {
  it("prices one item at 1 + W(e^(a−1))", () => {
    const omega = 0.5671432904097838;
    const { items, value } = optimize([item(1, 1)], { capacity: 1 });
    expect(items[0].price).toBeCloseTo(1 + omega, 9);
    expect(value).toBeCloseTo(omega, 12);
  });

  it("solves μ + log μ = a − 1 at a utility of 5,000", () => {
    const { value } = optimize([item(5000, 1, { maxPrice: 1e4 })], { capacity: 1 });
    expect(value + Math.log(value)).toBeCloseTo(4999, 7);
  });

  it("sees past an item whose weight hides a dearer one", () => {
    const candidates = [item(2000, 1, { maxPrice: 5 }), item(100, 1, { maxPrice: 7 })];
    expect(optimize(candidates, { capacity: 2 })).toEqual({
      items: [{ index: 1, price: 7 }],
      value: 7,
    });
  });

  it("still offers the best items when every weight underflows", () => {
    const candidates = [item(-3000, 1), item(-1000, 2), item(-2000, 1)];
    expect(optimize(candidates, { capacity: 2 }).items).toEqual([
      { index: 1, price: expect.closeTo(0.5, 9) },
      { index: 2, price: expect.closeTo(1, 9) },
    ]);
  });

  it("offers a required item that can only lose money, at its highest price", () => {
    const { items, value } = optimize([item(10, 1, { cost: 14, required: true })], { capacity: 3 });
    expect(items).toEqual([{ index: 0, price: 10 }]);
    expect(value).toBeCloseTo(-2, 12);
  });

  it("sells below cost to draw buyers from a required item that loses more", () => {
    const candidates = [item(15, 1, { cost: 20, required: true }), item(15, 1, { cost: 11 })];
    expect(indices(optimize(candidates, { capacity: 2 }))).toEqual([0, 1]);
  });

  it("offers nothing when nothing can or may earn", () => {
    const nothing = { items: [], value: 0 };
    expect(optimize([item(1, 1, { cost: 10 })], { capacity: 1 })).toEqual(nothing);
    expect(optimize([item(1, 1)], { capacity: 0 })).toEqual(nothing);
    expect(optimize([], { capacity: 1 })).toEqual(nothing);
  });

  it("breaks ties by the order sent", () => {
    const twins = Array.from({ length: 300 }, (_, i) => item(1, 1, { group: i < 5 ? "a" : "b" }));
    expect(indices(optimize(twins, { capacity: 3 }))).toEqual([0, 1, 2]);
    expect(indices(optimize(twins, { capacity: 3, groupLimits: { a: 1 } }))).toEqual([0, 5, 6]);
  });

  it("does not take a group named like an inherited property for a limited one", () => {
    const candidates = ["constructor", "__proto__", "__proto__"].map((group) =>
      item(1, 1, { group }),
    );
    const groupLimits = JSON.parse('{"__proto__": 1}');
    expect(indices(optimize(candidates, { capacity: 3, groupLimits }))).toEqual([0, 1]);
  });
});

it("finds the highest peak of items that have several", () => {
  const random = createRandom("peaks");
  const prices = grid(0, 30, 600);
  let several = 0;
  for (let trial = 0; trial < 400; trial++) {
    const belief = {
      ...{ theta: [-3], gamma: [1 + 4 * random()], information: randomInformation(random, 1, 1) },
      ...{ alpha: 3 * random(), beta: 3 * random(), minSensitivity: 0.5 * random() },
    };
    const envelope = envelopeOf(upperBoundOf(belief)([1]), belief.minSensitivity, 0, 30);
    const values = prices.map((p) => p / (1 + Math.exp(-envelope(p))));
    const peaks = values.filter((v, k) => v > values[k - 1] && !(v <= values[k + 1]));
    if (peaks.length > 1) several++;
    const { value } = createOptimizer(belief)([{ features: [1], maxPrice: 30 }], { capacity: 1 });
    expect(value / Math.max(...values)).toBeGreaterThan(1 - 1e-9);
  }
  expect(several).toBeGreaterThan(20);
});

it.each([0.05, 1])("discards no item that belongs in the offer, among 400 at width %d", (width) => {
  const random = createRandom(width);
  const belief = {
    ...{
      theta: [1, -1, 0.5],
      gamma: [1, 0.6, 0.4],
      information: randomInformation(random, 3, width),
    },
    ...{ alpha: 1, beta: 0.1, minSensitivity: 0.2 },
  };
  const candidates = Array.from({ length: 400 }, (_, i) => ({
    features: [random(), random(), random()],
    maxPrice: 2 + 10 * random(),
    cost: random(),
    group: `g${i % 3}`,
  }));
  const groupLimits = { g0: 1, g1: 2, g2: 9 };
  const { value } = createOptimizer(belief)(candidates, { capacity: 7, groupLimits });

  // C.4.3, with no bounds: at the optimum μ, the best gains that fit add up to no more than μ.
  const upperBound = upperBoundOf(belief);
  const gains = candidates.map(({ features, maxPrice, cost, group }) => {
    const envelope = envelopeOf(upperBound(features), belief.minSensitivity, 0, maxPrice);
    const gainAt = (p) => (p - cost - value) * Math.exp(envelope(p));
    return { group, gain: Math.max(0, ...grid(0, maxPrice, 200).map(gainAt)) };
  });
  const total = gains
    .sort((a, b) => b.gain - a.gain)
    .filter(({ group }) => groupLimits[group]-- > 0)
    .slice(0, 7)
    .reduce((sum, { gain }) => sum + gain, 0);
  expect(total).toBeLessThan(value + 1e-7);
  expect(total).toBeGreaterThan(0.99 * value);
});

it("keeps optimisers and their results apart, whatever ran in between", () => {
  const random = createRandom("apart");
  const runs = [2, 40, 5].map((d, k) => {
    const vector = () => Array.from({ length: d }, () => normal(random));
    const belief = {
      theta: vector(),
      gamma: vector(),
      information: randomInformation(random, d, 1),
    };
    const optimizer = createOptimizer({ ...belief, alpha: k, beta: 0.1, minSensitivity: 0.1 });
    belief.theta.fill(Number.NaN);
    const candidates = Array.from({ length: 3 * 40 ** k }, () => ({
      features: vector(),
      maxPrice: 9,
    }));
    return () => optimizer(candidates, { capacity: 3 });
  });
  const first = runs.map((run) => run());
  expect(() => optimize([item(Number.NaN, 1)], { capacity: 1 })).toThrow(InputError);
  expect(runs.toReversed().map((run) => run())).toEqual(first.toReversed());
});

describe("bad input", () => {
  it.each([
    [{ theta: [] }, "theta: expected one number or more"],
    [{ gamma: [1] }, "gamma: expected 2 numbers"],
    [{ theta: [1, Number.NaN] }, "theta[1]: expected a finite number"],
    [{ alpha: -1 }, "alpha: expected a finite number, 0 or more"],
    [{ minSensitivity: undefined }, "minSensitivity: expected"],
    [{ information: IDENTITY.slice(2) }, "information: expected 4 rows"],
    [{ information: IDENTITY.with(1, [0, 1]) }, "information[1]: expected 4 numbers"],
    [{ information: IDENTITY.with(1, [0.5, 1, 0, 0]) }, "information[1][0]: is not symmetric"],
    [{ information: IDENTITY.with(3, [0, 0, 0, 0]) }, "information: is not positive definite"],
  ])("refuses the options %j", (change, message) => {
    expect(() => createOptimizer({ ...CERTAIN, ...change })).toThrow(message);
  });

  it.each([
    [{ features: [1] }, "features: expected 2 numbers"],
    [{ features: undefined }, "features: expected 2 numbers"],
    [{ features: [1, Number.NaN] }, "features: expected finite numbers"],
    [{ features: [Infinity, 1] }, "features: expected finite numbers"],
    [{ features: ["1", 1] }, "features: expected finite numbers"],
    [{ maxPrice: undefined }, "maxPrice: expected a finite number"],
    [{ cost: Number.NaN }, "cost: expected a finite number"],
    [{ minPrice: 11 }, "minPrice: is above maxPrice"],
    [{ prices: [] }, "prices: expected one or more from 0 to 10"],
    [{ prices: [5, 11] }, "prices: expected one or more from 0 to 10"],
    [{ required: true }, "required: more items are required than the capacity allows"],
  ])("refuses the candidate %j", (change, message) => {
    const candidates = [item(1, 1, { required: true }), item(1, 1, change)];
    expect(() => optimize(candidates, { capacity: 1 })).toThrow(`candidates[1].${message}`);
  });

  it.each([
    [undefined, "capacity: expected a whole number"],
    [{ capacity: 1.5 }, "capacity: expected a whole number"],
    [{ capacity: 2, groupLimits: { a: -1 } }, "groupLimits.a: expected a whole number"],
    [{ capacity: 2, groupLimits: { a: 0 } }, "more items are required than the group limit allows"],
  ])("refuses the constraints %j", (constraints, message) => {
    expect(() => optimize([item(1, 1, { required: true, group: "a" })], constraints)).toThrow(
      message,
    );
  });
});

describe("a nesting", () => {
  const options = {
    ...{ theta: [1], gamma: [0], alpha: 0, beta: 0, minSensitivity: 0 },
    information: [
      [1, 0],
      [0, 1],
    ],
  };

  it.each([0, -1, 1.01, Number.NaN, "0.5", null])("of %j is refused", (nesting) => {
    expect(() => createOptimizer({ ...options, nesting })).toThrow(
      "nesting: expected a number above 0",
    );
  });

  it("dilutes a required loss with just enough of smaller losses, which no threshold picks", () => {
    const item = (weight, loss) => ({
      features: [Math.log(weight)],
      minPrice: 1,
      maxPrice: 1,
      cost: 1 + loss,
    });
    // With W of the others, the loss is (10 + W) / (1 + W + √(1 + W)), least near W = 341.
    const candidates = [
      { ...item(1, 10), required: true },
      ...[700, 250, 91, 160, 40].map((w) => item(w, 1)),
    ];
    const { items } = createOptimizer({ ...options, nesting: 0.5 })(candidates, { capacity: 6 });
    expect(items.map(({ index }) => index)).toEqual([0, 2, 3]);
  });
});
