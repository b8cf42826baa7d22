import { expect, it } from "vitest";
import { createRandom } from "../../../shared/math/random.js";
import {
  choiceLoss,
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

it("returns the log odds of a purchase, and leaves values outside the range alone", () => {
  const values = [98, ...UTILITIES, 99];
  expect(toProbabilities(values, 1, 1, 3)).toBeCloseTo(Math.log(7), 14);
  expect([values[0], values[3]]).toEqual([98, 99]);
});

it("under a nest, buys with odds of D^λ and shares the purchases as before", () => {
  const values = [Math.log(4), Math.log(5)];
  expect(expectedRevenue([3, 12], values, 0.5)).toBeCloseTo(6, 13);
  expect(toProbabilities(values, 0.5)).toBeCloseTo(Math.log(3), 14);
  expect(values).toEqual([1 / 3, 5 / 12].map((q) => expect.closeTo(q, 14)));
});

it.each([1, 0.45, 0.1])("gives the loss of each choice at a nesting of %d", (nesting) => {
  const shares = [...UTILITIES];
  const logOdds = toProbabilities(shares, nesting);
  const chances = [...UTILITIES, null].map((v) => Math.exp(-choiceLoss(logOdds, nesting, v)));
  const expected = [...shares, 1 - shares[0] - shares[1]];
  expect(chances).toEqual(expected.map((q) => expect.closeTo(q, 13)));
});

it("does not overflow in either direction", () => {
  expect(choiceProbabilities([5000, 5000, -5000])).toEqual([0.5, 0.5, 0]);
  expect(choiceProbabilities([-5000])).toEqual([0]);
  expect(toProbabilities([5000], 1)).toBe(5000);
  expect(choiceProbabilities([5000, 5000], 0.1)).toEqual([0.5, 0.5]);
  expect(Math.log(choiceProbabilities([-5000], 0.1)[0])).toBeCloseTo(-500, 10);
});

it("draws choices at their probabilities", () => {
  const random = createRandom("choices");
  const counts = [0, 0, 0];
  for (let i = 0; i < 80_000; i++) counts[drawChoice(UTILITIES, random) + 1]++;
  expect(counts.map((count) => Math.round(count / 1000))).toEqual([10, 20, 50]);
});
