// The regret of `adaptive` with five sources in the paper's world, as the build itself simulates it.
import { showProgress } from "../../trainer/cli/print/terminal.js";
import type { Task } from "../../trainer/simulate/paper/paper-thread.js";
import { PRESETS } from "../../trainer/simulate/paper/presets.js";
import type { Scenario } from "../../trainer/simulate/paper/world.js";
import type { Build } from "./build.js";
import type { Row } from "./table.js";

const { scenario, items, sparsity, capacity, horizon } = PRESETS.adaptive;
const FEATURES = [10, 20];

export const PAPER_SCENARIOS: Scenario[] = scenario;

export async function scorePaper(
  { runPaperTask, stored }: Build,
  scenarios: Scenario[],
  seeds: number[],
): Promise<Row[]> {
  const rows: Row[] = [];
  for (const scenario of scenarios) {
    for (const features of FEATURES) {
      const row: Row = { name: `${scenario}, d = ${features}`, measure: "regret", values: [] };
      const shifts = Math.round(sparsity[0] * features);
      for (const seed of seeds) {
        showProgress(`The paper's ${row.name}, seed ${seed}`);
        const task: Task = {
          world: { scenario, features, shifts, items: items[0], capacity, horizon, seed },
          policies: [{ name: "adaptive", sources: 5, constants: {}, label: "" }],
        };
        const [{ regret }] = await stored([task], () => runPaperTask(task));
        row.values.push(regret[regret.length - 1]);
      }
      rows.push(row);
    }
  }
  return rows;
}
