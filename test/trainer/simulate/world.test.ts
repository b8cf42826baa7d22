import { expect, test } from "vitest";
import { bestOffer, createWorld, present } from "../../../trainer/simulate/paper/world.js";

const options = { features: 10, shifts: 3, items: 30, capacity: 5, horizon: 100, seed: 7 };
const worldOf = (scenario, changes = {}) => createWorld({ ...options, scenario, ...changes }, 5);
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

function supportsOf({ target, sources }) {
  const own = [...target.theta, ...target.gamma];
  return sources.map(({ theta, gamma }) =>
    [...theta, ...gamma].flatMap((value, j) => (value === own[j] ? [] : j)),
  );
}

test("each scenario shifts the sources as it says", () => {
  const independent = supportsOf(worldOf("independent"));
  expect(independent.map(({ length }) => length)).toEqual([3, 3, 3, 3, 3]);
  expect(new Set(independent.map(String)).size).toBe(5);
  expect(supportsOf(worldOf("common"))).toEqual(Array(5).fill(independent[0]));
  expect(supportsOf(worldOf("covariate"))).toEqual(independent);
  const redrawn = (scenario) => supportsOf(worldOf(scenario)).map(({ length }) => length >= 10);
  expect(redrawn("unrelated")).toEqual([true, false, true, false, true]);
  expect(redrawn("all-unrelated")).toEqual([true, true, true, true, true]);
});

test("features lie in [0, 1], and x·γ averages 1", () => {
  const world = worldOf("independent");
  const rows = Array.from({ length: 300 }, () => world.nextRound().contexts).flat();
  expect(rows.flat().every((value) => value >= 0 && value <= 1)).toBe(true);
  const sensitivities = rows.map((x) =>
    x.reduce((sum, value, j) => sum + value * world.target.gamma[j], 0),
  );
  expect(mean(sensitivities)).toBeCloseTo(1, 2);
});

test("sources see the target's items, except under covariate shift", () => {
  const sharesItems = (scenario) => {
    const { contexts, visits } = worldOf(scenario).nextRound();
    return visits.map(({ offer, features }) => features[0] === contexts[offer[0].index]);
  };
  expect(sharesItems("independent")).not.toContain(false);
  expect(sharesItems("covariate")).not.toContain(true);
});

test("the clairvoyant earns what a search of every pair and price earns", () => {
  const world = worldOf("independent", { items: 4, capacity: 2 });
  const { contexts } = world.nextRound();
  const revenueOf = (offer) =>
    present(world.target, offer, { features: offer.map(({ index }) => contexts[index]), noise: 0 })
      .revenue;
  let best = 0;
  for (const pair of [
    [0, 1],
    [0, 2],
    [0, 3],
    [1, 2],
    [1, 3],
    [2, 3],
  ]) {
    for (let k = 0; k < 200 ** 2; k++) {
      const prices = [(k % 200) / 20, Math.floor(k / 200) / 20];
      best = Math.max(best, revenueOf(pair.map((index, i) => ({ index, price: prices[i] }))));
    }
  }
  const gain = revenueOf(bestOffer(world.target, contexts, { capacity: 2 })) - best;
  expect(gain).toBeGreaterThanOrEqual(0);
  expect(gain).toBeLessThan(1e-3);
});
