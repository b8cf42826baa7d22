import { expect, test } from "vitest";
import { policyOf } from "../../../trainer/simulate/paper/policies.js";
import { summariesOf } from "../../../trainer/simulate/paper/summary.js";
import { tune } from "../../../trainer/simulate/paper/tune.js";

const configuration = { horizon: 1 };

function cellOf(policy, totals) {
  const runs = totals.map((total) => ({
    regret: [total],
    forcedRounds: 0,
    forcedRegret: 0,
    seconds: 0,
  }));
  return { configuration, policy, seeds: [...totals.keys()], runs };
}

test("errors are standard errors over seeds, and a ratio's is paired", () => {
  const cells = [
    [1, 2, 3],
    [2, 4, 6],
    [4, 4, 4],
  ].map((totals) => cellOf(policyOf("cap", 0), totals));
  const [first, doubled, flat] = summariesOf(cells);
  expect(first).toMatchObject({ regret: 2, error: expect.closeTo(1 / Math.sqrt(3), 9), ratio: 1 });
  expect(doubled).toMatchObject({ ratio: 0.5, ratioError: 0 });
  expect(flat).toMatchObject({ ratio: 0.5, ratioError: expect.closeTo(0.25 / Math.sqrt(3), 9) });
});

test("tuning climbs each ladder to the best rung", async () => {
  const regretOf = ({ step, shock }) => 1 + (step - 4) ** 2 + Math.abs(shock - 0.25);
  const [chosen] = await tune(policyOf("ons-mpp", 0, { step: 1, shock: 4 }), async (policies) =>
    policies.map((policy) => cellOf(policy, [regretOf(policy.constants)])),
  );
  expect(chosen).toMatchObject({ policy: { constants: { step: 4, shock: 0.25 } }, regret: 1 });
});
