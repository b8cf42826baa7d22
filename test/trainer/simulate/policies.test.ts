import { expect, test } from "vitest";
import { cholesky } from "../../../shared/math/cholesky.js";
import { project } from "../../../trainer/simulate/paper/ons-mpp.js";
import { contestantOf, expandPolicies } from "../../../trainer/simulate/paper/policies.js";
import { simulate } from "../../../trainer/simulate/paper/run.js";
import { randomOffer } from "../../../trainer/simulate/paper/world.js";

const world = {
  scenario: "independent",
  features: 5,
  shifts: 1,
  items: 15,
  capacity: 3,
  horizon: 500,
  seed: 1,
};
const contestantsOf = (...policies) => expandPolicies(policies, [5]).map(contestantOf);

function meanRegrets(contestants, changes = {}) {
  const worlds = [1, 2, 3].map((seed) => simulate({ ...world, ...changes, seed }, contestants));
  return contestants.map((_, i) =>
    worlds.reduce((sum, runs) => sum + runs[i].regret.at(-1) / 3, 0),
  );
}

test("adaptive has less regret than Algorithm 1, and sources help both", () => {
  const policies = contestantsOf("adaptive:5", "adaptive:0", "tjap:5", "tjap:0");
  const [adaptive, adaptiveAlone, paper, paperAlone] = meanRegrets(policies);
  expect(adaptive).toBeLessThan(0.7 * paper);
  expect(adaptive).toBeLessThan(adaptiveAlone);
  expect(paper).toBeLessThan(paperAlone);
});

test("every baseline has less than half the regret of random offers", () => {
  const guess = {
    sources: 0,
    createLearner:
      ({ random, sizes }) =>
      () => ({ offer: randomOffer(random, sizes), forced: true }),
  };
  const [guessing, ...baselines] = meanRegrets([
    guess,
    ...contestantsOf("cap", "m3p", "ons-mpp", "pool"),
  ]);
  for (const regret of baselines) expect(regret).toBeLessThan(guessing / 2);
});

test("a run does not depend on who else plays, and no round beats the clairvoyant", () => {
  const [alone] = simulate(world, contestantsOf("tjap:1"));
  const [, together] = simulate(world, contestantsOf("pool:5", "tjap:1"));
  expect(together.regret).toEqual(alone.regret);
  expect(alone.regret.every((total, t) => total >= (alone.regret[t - 1] ?? 0) - 1e-9)).toBe(true);
});

test("Algorithm 1 forces its 2d warm-up rounds, and more only through the gate", () => {
  const [shut, wide] = simulate(
    { ...world, horizon: 512 },
    contestantsOf("tjap:5:gateShare=0/0.5"),
  );
  expect(shut.forcedRounds).toBe(12);
  expect(wide.forcedRounds).toBeGreaterThan(12);
  // Fewer than the windows hold, because the gate shuts once the curvature is there.
  expect(wide.forcedRounds).toBeLessThan(12 + 250);
});

test("M3P's episode k has d random rounds and k greedy ones", () => {
  const [run] = simulate(
    { ...world, horizon: 6 + 7 + 8 + 2 },
    contestantsOf("m3p:exploration=1:exploitation=1"),
  );
  expect(run.forcedRounds).toBe(5 + 5 + 5 + 2);
});

test("ONS-MPP projects in the Hessian's norm", () => {
  // Minimising a² + 4b² under a + b ≥ 1 gives (0.8, 0.2); adding b ≥ 0.5 gives (0.5, 0.5).
  const hessian = Float64Array.from(
    [1, 1, 1, 4].flatMap((entry, i) => [0, 0, 0, 0].with(i, entry)),
  );
  const fit = { nu: new Float64Array(4), factor: cholesky(hessian, 4) };
  const near = (values) => values.map((value) => expect.closeTo(value, 3));
  expect([...project(fit, [[1, 1]], 1)]).toEqual(near([0, 0, 0.8, 0.2]));
  expect([
    ...project(
      fit,
      [
        [1, 1],
        [0, 2],
      ],
      1,
    ),
  ]).toEqual(near([0, 0, 0.5, 0.5]));
});
