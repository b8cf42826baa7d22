import { expect, test } from "vitest";
import { fromObservations } from "../../../../../trainer/dataset/from-observations.js";
import { curvatureInRounds, gateRate } from "../../../../../trainer/fit/methods/paper/gate.js";
import { fitVisits, visits } from "./reference.js";

const sources = visits("paris", 600);
const tuning = { gateShare: 0.125 };

function rateAfter(target, options = {}) {
  const model = fitVisits([...sources, ...target], options, { episodic: true });
  return gateRate(model, fromObservations(target)[0], tuning);
}

test("a round of random offers is worth 2 toward the threshold q·μ/2", () => {
  const target = visits("new", 2024);
  const model = fitVisits([...sources, ...target]);
  const perRound = curvatureInRounds(model, fromObservations(target)[0]) / 1000;
  expect(perRound).toBeGreaterThan(1.7);
  expect(perRound).toBeLessThan(2.3);
});

test("stays shut while prices vary", () => {
  expect(rateAfter(visits("new", 450))).toBe(0);
});

test("opens in an episode's second half when prices stand still, for at most its share", () => {
  const flat = visits("new", 450, { price: 2 });
  expect(rateAfter(flat.slice(0, 383))).toBe(0);
  expect(rateAfter(flat)).toBe(0.25);
  expect(rateAfter([...flat, ...visits("new", 500).slice(450)])).toBe(0);
});

test("opens when the model has seen only one price", () => {
  const flat = visits("new", 450, { price: 2 });
  const model = fitVisits([...sources, ...flat]);
  const { priceScale } = model.coding;
  const priceRange = { min: priceScale, max: priceScale };
  expect(gateRate({ ...model, priceRange }, fromObservations(flat)[0], tuning)).toBe(0.25);
});

test("is not held open by a feature that is constant in the target", () => {
  expect(rateAfter(visits("new", 450, { draw: () => 0.7 }))).toBe(0);
});

test("is wide open during the warm-up, and leaves other methods alone", () => {
  expect(rateAfter(visits("new", 5))).toBe(1);
  expect(rateAfter(visits("new", 6))).toBe(0);
  expect(rateAfter(visits("new", 450, { price: 2 }), { method: "mle" })).toBe(0);
});
