import { GrowthBook } from "@growthbook/growthbook";
import fc from "fast-check";
import { expect, test } from "vitest";
import { assignArm } from "../../../shared/policy/assignment.js";
import { rolloutSchema } from "../../../shared/schema/rollout.js";

const text = fc.string({ unit: "binary", minLength: 1, maxLength: 20 });
const rollouts = fc
  .record({
    seed: text,
    coverage: fc.oneof(fc.constantFrom(0, 0.2, 1), fc.double({ min: 0, max: 1, noNaN: true })),
    parts: fc.array(fc.integer({ min: 1, max: 100 }), { minLength: 2, maxLength: 6 }),
  })
  .map(({ seed, coverage, parts }) => {
    const total = parts.reduce((sum, part) => sum + part);
    const arms = parts.map((part, i) => ({ name: `${i}`, policy: "list", weight: part / total }));
    return rolloutSchema.parse({ seed, coverage, arms });
  });

function growthBookArm({ seed, coverage, arms }, id) {
  const result = new GrowthBook({ attributes: { id } }).run({
    key: "prices",
    hashVersion: 2,
    seed,
    coverage,
    variations: arms.map((arm) => arm.name),
    weights: arms.map((arm) => arm.weight),
  });
  return result.inExperiment ? result.value : null;
}

test("assigns every visitor as GrowthBook does", () => {
  fc.assert(
    fc.property(rollouts, text, (rollout, visitor) => {
      expect(assignArm(rollout, visitor)?.name ?? null).toBe(growthBookArm(rollout, visitor));
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test("agrees with GrowthBook at the edges of the ranges", () => {
  const arms = [0.1, 0.2, 0.7].map((weight, i) => ({ name: `${i}`, policy: "list", weight }));
  const rollout = rolloutSchema.parse({ seed: "spring", coverage: 0.3, arms });
  // Three visitors a bucket, so nearly every one of the 10,000 is met.
  const differing = Array.from({ length: 30_000 }, (_, i) => `v-${i}`).filter(
    (visitor) => (assignArm(rollout, visitor)?.name ?? null) !== growthBookArm(rollout, visitor),
  );
  expect(differing).toEqual([]);
});

test("raising the coverage moves nobody", () => {
  fc.assert(
    fc.property(rollouts, text, fc.double({ min: 0, max: 1, noNaN: true }), (rollout, id, more) => {
      const arm = assignArm(rollout, id);
      fc.pre(arm !== null);
      const coverage = rollout.coverage + more * (1 - rollout.coverage);
      expect(assignArm({ ...rollout, coverage }, id)).toBe(arm);
    }),
    { seed: 2, numRuns: 1000 },
  );
});
