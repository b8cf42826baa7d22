import { expect, it } from "vitest";
import { createRandom } from "../../../shared/math/random.js";
import {
  choiceProbabilities,
  drawChoice,
  expectedRevenue,
  toProbabilities,
} from "../../../shared/model/mnl.js";

const UTILITIES = [Math.log(2), Math.log(5)];

it("shares demand with the outside option", () => {
  expect(choiceProbabilities(UTILITIES)).toEqual([2 / 8, 5 / 8].map((q) => expect.closeTo(q, 14)));
  expect(expectedRevenue([4, 8], UTILITIES)).toBeCloseTo(6, 13);
  expect(expectedRevenue([], [])).toBe(0);
});

it("returns the log of the total weight, and leaves values past `count` alone", () => {
  const values = [...UTILITIES, 99];
  expect(toProbabilities(values, 2)).toBeCloseTo(Math.log(8), 14);
  expect(values[2]).toBe(99);
});

it("does not overflow in either direction", () => {
  expect(choiceProbabilities([5000, 5000, -5000])).toEqual([0.5, 0.5, 0]);
  expect(choiceProbabilities([-5000])).toEqual([0]);
  expect(toProbabilities([5000])).toBe(5000);
});

it("draws choices at their probabilities", () => {
  const random = createRandom("choices");
  const counts = [0, 0, 0];
  for (let i = 0; i < 80_000; i++) counts[drawChoice(UTILITIES, random) + 1]++;
  expect(counts.map((count) => Math.round(count / 1000))).toEqual([10, 20, 50]);
});
