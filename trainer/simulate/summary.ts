import { mean, standardError } from "../../shared/math/sum.js";
import type { PolicySpec } from "./policy-spec.js";
import type { Run } from "./run.js";
import type { WorldOptions } from "./world/world.js";

export type Configuration = Omit<WorldOptions, "seed">;

/** One policy in one configuration, with a run per seed. */
export type Cell = {
  configuration: Configuration;
  policy: PolicySpec;
  seeds: number[];
  runs: Run[];
};

export type Summary = Configuration & {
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

export function totalsOf({ runs }: Cell): number[] {
  return runs.map(({ regret }) => regret[regret.length - 1]);
}

export function curveOf({
  configuration,
  runs,
}: Cell): { round: number; regret: number; error: number | null }[] {
  return checkpoints(configuration.horizon).map((round, i) => {
    const values = runs.map((run) => run.regret[i]);
    return { round, regret: mean(values), error: standardError(values) };
  });
}

export function summariesOf(cells: Cell[]): Summary[] {
  return cells.map((cell) => {
    const { configuration, policy, runs } = cell;
    const totals = totalsOf(cell);
    const firsts = totalsOf(cells.find((other) => other.configuration === configuration) ?? cell);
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
export function tablesOf(cells: Cell[]): Record<string, object[]> {
  const keyOf = (cell: Cell): object => ({ ...cell.configuration, policy: cell.policy.label });
  return {
    summary: summariesOf(cells),
    curves: cells.flatMap((cell) => curveOf(cell).map((point) => ({ ...keyOf(cell), ...point }))),
    seeds: cells.flatMap((cell) =>
      cell.runs.map((run, i) => ({
        ...keyOf(cell),
        seed: cell.seeds[i],
        ...run,
        regret: run.regret.at(-1),
      })),
    ),
  };
}
