import { mean, standardError } from "../../../shared/math/sum.js";
import type { PolicySpec } from "./policies.js";
import type { Run } from "./run.js";
import type { WorldOptions } from "./world.js";

export type Configuration = Omit<WorldOptions, "seed">;

/** One policy in one configuration, with a run per seed. */
export type PolicyRuns = {
  configuration: Configuration;
  policy: PolicySpec;
  seeds: number[];
  runs: Run[];
};

export type RegretSummary = Configuration & {
  policy: string;
  seeds: number;
  regret: number;
  error: number | null;
  /** The first policy's mean regret over this one's. */
  ratio: number;
  ratioError: number | null;
  forcedRounds: number;
  forcedRegret: number;
  seconds: number;
};

const CHECKPOINTS = 50;

/** The rounds at which regret is stored and plotted. The last is the horizon. */
export function checkpoints(horizon: number): number[] {
  const count = Math.min(CHECKPOINTS, horizon);
  return Array.from({ length: count }, (_, i) => Math.round(((i + 1) * horizon) / count));
}

export function totalsOf({ runs }: PolicyRuns): number[] {
  return runs.map(({ regret }) => regret[regret.length - 1]);
}

export function curveOf({
  configuration,
  runs,
}: PolicyRuns): { round: number; regret: number; error: number | null }[] {
  return checkpoints(configuration.horizon).map((round, i) => {
    const values = runs.map((run) => run.regret[i]);
    return { round, regret: mean(values), error: standardError(values) };
  });
}

export function summariesOf(results: PolicyRuns[]): RegretSummary[] {
  return results.map((result) => {
    const { configuration, policy, runs } = result;
    const totals = totalsOf(result);
    const firsts = totalsOf(
      results.find((other) => other.configuration === configuration) ?? result,
    );
    const regret = mean(totals);
    const ratio = mean(firsts) / regret;
    return {
      ...configuration,
      policy: policy.label,
      seeds: runs.length,
      regret,
      error: standardError(totals),
      ratio,
      // The delta method, paired by seed: both policies met the same worlds.
      ratioError: standardError(totals.map((total, i) => (firsts[i] - ratio * total) / regret)),
      forcedRounds: mean(runs.map((run) => run.forcedRounds)),
      forcedRegret: mean(runs.map((run) => run.forcedRegret)),
      seconds: mean(runs.map((run) => run.seconds)),
    };
  });
}

/** The means at the horizon, the mean curves, and every run's total. */
export function tablesOf(results: PolicyRuns[]): Record<string, object[]> {
  const keyOf = (result: PolicyRuns): object => ({
    ...result.configuration,
    policy: result.policy.label,
  });
  return {
    summary: summariesOf(results),
    curves: results.flatMap((result) =>
      curveOf(result).map((point) => ({ ...keyOf(result), ...point })),
    ),
    seeds: results.flatMap((result) =>
      result.runs.map((run, i) => ({
        ...keyOf(result),
        seed: result.seeds[i],
        ...run,
        regret: run.regret.at(-1),
      })),
    ),
  };
}
