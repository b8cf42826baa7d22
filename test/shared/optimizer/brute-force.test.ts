import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { createRandom, normal } from "../../../shared/math/random.js";
import { createOptimizer } from "../../../shared/optimizer/optimizer.js";
import {
  allowedSubsets,
  bestCombination,
  bestOverSubsets,
  envelopeOf,
  grid,
  isAllowed,
  randomInformation,
  upperBoundOf,
  worthOf,
} from "../../support/brute-force.js";

function drawProblem(seed, { width, size, lists = 0.2, costs = 6, required = 0.15 }) {
  const random = createRandom(seed);
  const between = (low, high) => low + (high - low) * random();
  const whole = (low, high) => Math.floor(between(low, high + 1));
  const d = whole(1, 3);
  const belief = {
    theta: Array.from({ length: d }, () => size * normal(random)),
    gamma: Array.from({ length: d }, () => between(-0.3, 2) * (random() < 0.3 ? size : 1)),
    information: randomInformation(random, d, width),
    alpha: random() < 0.15 ? 0 : between(0, 2),
    beta: random() < 0.4 ? 0 : between(0, width),
    minSensitivity: random() < 0.1 ? 0 : between(0.01, 0.5),
  };
  const candidates = Array.from({ length: whole(1, 6) }, () => {
    const minPrice = random() < 0.5 ? 0 : between(0, 3);
    const maxPrice = minPrice + (random() < 0.1 ? 0 : between(0, 12));
    const prices = Array.from({ length: whole(1, 5) }, () => between(minPrice, maxPrice));
    return {
      features: Array.from({ length: d }, () => between(-0.3, 1)),
      minPrice,
      maxPrice,
      cost: random() < 0.5 ? 0 : between(0, costs),
      prices: random() < lists ? prices : undefined,
      group: ["a", "b", "free", undefined][whole(0, 3)],
      required: random() < required,
    };
  });
  const groupLimits = random() < 0.5 ? { a: whole(0, 2), b: 1 } : undefined;
  return { belief, candidates, constraints: { capacity: whole(1, 4), groupLimits } };
}

function expectOptimal({ belief, candidates, constraints }, bruteForce) {
  const subsets = allowedSubsets(candidates, constraints);
  const optimize = () => createOptimizer(belief)(candidates, constraints);
  if (subsets.length === 0) {
    expect(optimize).toThrow(/more items are required/);
    return { value: 0, best: 0 };
  }
  const upperBound = upperBoundOf(belief);
  const optionAt = candidates.map(({ features, minPrice, maxPrice, cost }) => {
    const envelope = envelopeOf(upperBound(features), belief.minSensitivity, minPrice, maxPrice);
    return (price) => ({ margin: price - cost, utility: envelope(price) });
  });
  const menus = candidates.map(({ prices, minPrice, maxPrice }, index) =>
    (prices ?? grid(minPrice, maxPrice, 400)).map(optionAt[index]),
  );

  const { items, value } = optimize();
  const subset = items.map(({ index }) => index);
  expect(isAllowed(subset, candidates, constraints)).toBe(true);
  for (const { index, price } of items) {
    const { minPrice, maxPrice, prices = [price] } = candidates[index];
    expect(price >= minPrice && price <= maxPrice && prices.includes(price)).toBe(true);
  }
  const options = items.map(({ index, price }) => optionAt[index](price));
  expect(worthOf(options, belief.nesting)).toBeCloseTo(value, 7);
  const best = bruteForce(subsets, menus, belief.nesting);
  expect(value).toBeGreaterThan(best - 1e-8);
  return { value, best };
}

const enumerate = (subsets, menus, nesting) =>
  Math.max(
    ...subsets.map((subset) =>
      bestCombination(
        subset.map((index) => menus[index]),
        nesting,
      ),
    ),
  );

/** For menus too long to combine: every subset, with each price improved in turn from three starts. */
function ascend(subsets, menus, nesting) {
  function from(lists, start) {
    const chosen = lists.map((menu) => menu[Math.round(start * (menu.length - 1))]);
    let best = worthOf(chosen, nesting);
    for (let before = -Infinity; best > before + 1e-9 * Math.abs(best); ) {
      before = best;
      lists.forEach((menu, i) => {
        for (let k = 0; k < menu.length; k += menu.length > 5 ? 8 : 1) {
          const worth = worthOf(chosen.with(i, menu[k]), nesting);
          if (worth > best) [best, chosen[i]] = [worth, menu[k]];
        }
      });
    }
    return best;
  }
  const listsOf = (subset) => subset.map((index) => menus[index]);
  return Math.max(
    ...subsets.flatMap((subset) => [0, 0.5, 1].map((at) => from(listsOf(subset), at))),
  );
}

describe.each([
  ["narrow confidence sets", { width: 0.05, size: 2 }],
  ["wide confidence sets", { width: 1, size: 2 }],
  ["utilities in the hundreds", { width: 1, size: 300 }],
  ["utilities in the thousands", { width: 20, size: 5000 }],
])("with %s", (_, shape) => {
  it("does at least as well as every subset on a fine price grid", () => {
    fc.assert(
      fc.property(fc.integer(), (seed) => {
        expectOptimal(drawProblem(seed, shape), bestOverSubsets);
      }),
      { seed: 1, numRuns: 80 },
    );
  });

  it("does as well as every combination of listed prices", () => {
    fc.assert(
      fc.property(fc.integer(), (seed) => {
        expectOptimal(drawProblem(seed, { ...shape, lists: 1 }), enumerate);
      }),
      { seed: 2, numRuns: 120 },
    );
  });
});

describe.each([
  ["narrow confidence sets", { width: 0.05, size: 2 }],
  ["wide confidence sets", { width: 1, size: 2 }],
  ["utilities in the tens", { width: 0.3, size: 20 }],
  ["utilities in the hundreds", { width: 1, size: 300 }],
  ["utilities in the thousands", { width: 20, size: 5000 }],
  ["required items that lose money", { width: 0.3, size: 2, costs: 25, required: 0.35 }],
  ["losses and utilities in the tens", { width: 1, size: 30, costs: 25, required: 0.35 }],
])("under a nest, with %s", (_, shape) => {
  function expectNestedOptimal(lists, bruteForce, parameters) {
    const nestings = fc.constantFrom(0.02, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 0.95, 0.999999);
    fc.assert(
      fc.property(fc.integer(), nestings, (seed, nesting) => {
        const problem = drawProblem(seed, { ...shape, lists });
        problem.belief.nesting = nesting;
        const { value, best } = expectOptimal(problem, bruteForce);
        // Relative too, since a shop with tiny utilities earns less than any absolute tolerance.
        expect(value).toBeGreaterThanOrEqual(best - 1e-8 * Math.abs(best) - 1e-300);
      }),
      parameters,
    );
  }

  it("does as well as every combination of listed prices", () => {
    expectNestedOptimal(1, enumerate, { seed: 3, numRuns: 600 });
  });

  it("does at least as well as a search of every subset on a price grid", () => {
    expectNestedOptimal(0.2, ascend, { seed: 4, numRuns: 100 });
  });
});
