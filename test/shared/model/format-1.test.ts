import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseModel } from "../../../shared/schema/model.js";
import { packageFile } from "../../../trainer/files/package-files.js";
import { coefficientsOf, createPolicy, modelId } from "../../../trainer/index.js";

const stored = () =>
  JSON.parse(readFileSync(packageFile("test/fixtures/format-1/model.json"), "utf8"));

const items = [
  { id: "a", price: 6, features: { organic: true, rating: 4.5, roast: "dark" } },
  { id: "b", price: 7, features: { organic: false, rating: 4, roast: "light" } },
  { id: "c", price: 5, features: { organic: false, rating: 4.8, roast: "medium" } },
];

test("a format-1 model opens whole, keeps its id and makes the offer that it made", () => {
  expect(parseModel(stored())).toMatchObject(stored());
  expect(modelId(parseModel(stored()))).toBe("f4aa2e9c7566f902");
  expect(createPolicy(stored()).decide({ visitor: "v", capacity: 2, items }).items).toEqual([
    { id: "b", price: 6.21, probability: expect.closeTo(0.241077, 6) },
    { id: "c", price: 6.21, probability: expect.closeTo(0.284697, 6) },
  ]);
});

test("its coefficients in the log's units give the policy's probabilities", () => {
  const x = { intercept: 1, organic: 1, rating: 4.5, "organic:rating": 4.5 };
  const utility = coefficientsOf(stored()).reduce(
    (sum, { name, theta, gamma }) => sum + (x[name] ?? 0) * (theta.value - 6 * (gamma?.value ?? 0)),
    0,
  );
  const [offered] = createPolicy(stored()).decide({ items: [{ ...items[0], fixed: true }] }).items;
  expect(offered.probability).toBeCloseTo(1 / (1 + Math.exp(-utility)), 10);
});

test.each([
  ["a later format", { format: 4 }, "Upgrade tjap"],
  ["a short θ", { theta: [1] }, "theta: expected 6 entries"],
  [
    "a W that is not positive definite",
    { information: Array(12).fill(Array(12).fill(0)) },
    "not positive definite",
  ],
])("a model with %s is refused", (_, change, message) => {
  expect(() => createPolicy({ ...stored(), ...change })).toThrow(message);
});
