import { mean } from "../../../shared/math/sum.js";
import { type Constants, type PolicyName, type PolicySpec, policyOf } from "./policies.js";
import { type PolicyRuns, totalsOf } from "./summary.js";

const episodic = {
  cAlpha: [0, 0.0025, 0.005, 0.01, 0.02, 0.04, 0.08, 0.16],
  ridge: [0.1, 0.3, 1, 3, 10, 30],
  // Without 0: a method with no gate would not be Algorithm 1.
  gateShare: [0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3],
};

const baseline = {
  thetaRidge: [0.1, 0.3, 1, 3, 10],
  gammaRidge: [1, 3, 10, 30, 100, 300, 1000, 3000],
  // L0 must bound x·γ from below. At d = 10, 0.5 does for all but a few items in a thousand.
  minSensitivity: [0.1, 0.3, 0.5],
};

/** The values that each constant may take. */
const LADDERS: Record<PolicyName, Record<string, number[]>> = {
  adaptive: {},
  tjap: {
    ...episodic,
    cLambda: [0.0125, 0.025, 0.05, 0.1, 0.2, 0.4],
    cBeta: [1e-6, 1e-5, 1e-4, 1e-3],
  },
  pool: episodic,
  cap: { ...baseline, cAlpha: episodic.cAlpha, warmUp: [0, 0.125, 0.25, 0.5, 1, 2] },
  m3p: {
    ...baseline,
    exploration: [0.25, 0.5, 1, 2, 4, 8],
    exploitation: [1, 4, 16, 64, 256, 1024],
  },
  "ons-mpp": { ...baseline, step: [0.5, 0.7, 1, 1.4, 2, 4], shock: [0, 0.25, 0.5, 1, 2, 4] },
};

/** With no sources, Algorithm 1 has no debias step, and so the same constants as Pool. */
function laddersOf({ name, sources }: PolicySpec): [string, number[]][] {
  return Object.entries(name === "tjap" && sources === 0 ? episodic : LADDERS[name]);
}

/** A step must gain this much, so that the search does not chase noise. */
const MIN_GAIN = 0.01;

/** `regret` is the geometric mean over configurations, so that the largest does not decide alone. */
export type Trial = { policy: PolicySpec; regret: number };

function trialOf(policy: PolicySpec, results: PolicyRuns[]): Trial {
  const logs = results
    .filter((result) => result.policy === policy)
    .map((result) => Math.log(mean(totalsOf(result))));
  return { policy, regret: Math.exp(mean(logs)) };
}

/**
 * Moves one constant at a time to a neighbouring rung of its ladder, until no move gains. Returns
 * every trial, with the one that it settled on first.
 */
export async function tune(
  start: PolicySpec,
  run: (policies: PolicySpec[]) => Promise<PolicyRuns[]>,
): Promise<Trial[]> {
  const trials = new Map<string, Trial>();
  async function attempt(variants: Constants[]): Promise<Trial[]> {
    const policies = variants.map((constants) => policyOf(start.name, start.sources, constants));
    const fresh = policies.filter(({ label }) => !trials.has(label));
    const results = await run(fresh);
    for (const policy of fresh) trials.set(policy.label, trialOf(policy, results));
    return policies.map(({ label }) => trials.get(label) as Trial);
  }

  let [best] = await attempt([start.constants]);
  for (let before: Trial | undefined; before !== best; ) {
    before = best;
    for (const [key, ladder] of laddersOf(start)) {
      for (let from: Trial | undefined; from !== best; ) {
        from = best;
        const { constants } = best.policy;
        const value = Number(constants[key]);
        const rungs = [
          ladder.findLast((rung) => rung < value),
          ladder.find((rung) => rung > value),
        ];
        const moves = await attempt(
          rungs.filter((rung) => rung !== undefined).map((rung) => ({ ...constants, [key]: rung })),
        );
        const [leader] = moves.sort((a, b) => a.regret - b.regret);
        if (leader.regret < (1 - MIN_GAIN) * best.regret) best = leader;
      }
    }
  }
  return [best, ...[...trials.values()].filter((trial) => trial !== best)];
}
