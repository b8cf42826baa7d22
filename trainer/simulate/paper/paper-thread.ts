import { contestantOf, type PolicySpec } from "./policies.js";
import { type Run, simulate } from "./run.js";
import { checkpoints } from "./summary.js";
import type { WorldOptions } from "./world.js";

export type Task = { world: WorldOptions; policies: PolicySpec[] };

/** The runs of one world, with regret kept only at the checkpoints. */
export default function runTask({ world, policies }: Task): Run[] {
  const rounds = checkpoints(world.horizon);
  return simulate(world, policies.map(contestantOf)).map((run) => ({
    ...run,
    regret: rounds.map((t) => run.regret[t - 1]),
  }));
}
