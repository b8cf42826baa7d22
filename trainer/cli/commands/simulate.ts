import { writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { Command, Option } from "commander";
import { InputError } from "../../../shared/errors.js";
import { parse } from "../../../shared/schema/parse.js";
import { createRunner, type Runner } from "../../simulate/experiment.js";
import { figuresOf } from "../../simulate/figures.js";
import { expandPolicies, type PolicySpec } from "../../simulate/policy-spec.js";
import { type Experiment, experimentSchema, PRESETS } from "../../simulate/presets.js";
import { openRunStore } from "../../simulate/store.js";
import { type Summary, summariesOf, tablesOf } from "../../simulate/summary.js";
import { type Trial, tune } from "../../simulate/tune.js";
import { SCENARIOS } from "../../simulate/world/world.js";
import { commaList, positiveNumber, wholeNumber } from "../options/arguments.js";
import { clearProgress, formatTable, printJson, showProgress } from "../print/terminal.js";

type Options = Partial<Experiment> & {
  preset?: keyof typeof PRESETS;
  out: string;
  threads?: number;
  maxRegret?: number;
  tune?: boolean;
  json?: boolean;
};

const numberList = (text: string): number[] => commaList(text).map(Number);

function formatSummaries(summaries: Summary[]): string {
  return formatTable(
    [
      "Scenario",
      "Policy",
      "d",
      "s0",
      "N",
      "Regret",
      "±",
      "First ÷ this",
      "Random rounds",
      "Seconds",
    ],
    summaries.map((row) => [
      ...[row.scenario, row.policy, row.features, row.shifts, row.items].map(String),
      ...[row.regret, row.error].map((value) => value?.toFixed(1) ?? ""),
      row.ratio.toFixed(2),
      row.forcedRounds.toFixed(1),
      row.seconds.toFixed(2),
    ]),
    2,
  );
}

async function compare(
  policies: PolicySpec[],
  run: Runner["run"],
  { out, json, maxRegret }: Options,
): Promise<void> {
  const cells = await run(policies);
  const files = [...tablesOf(cells), ...figuresOf(cells, maxRegret)];
  for (const [name, text] of files) writeFileSync(join(out, name), text);
  if (json) printJson(summariesOf(cells));
  else console.log(formatSummaries(summariesOf(cells)));
  console.error(`Wrote ${files.map(([name]) => name).join(", ")} to ${out}`);
}

async function search(
  policies: PolicySpec[],
  run: Runner["run"],
  { json }: Options,
): Promise<void> {
  const searches: Trial[][] = [];
  for (const policy of policies) {
    const trials = await tune(policy, run);
    searches.push(trials);
    const rows = trials.map(({ policy, regret }, i) => [
      i === 0 ? "chosen" : "",
      policy.label,
      regret.toFixed(1),
    ]);
    if (!json) console.log(`${formatTable(["", "Constants", "Regret"], rows, 2)}\n`);
  }
  if (json) printJson(searches.map(([chosen, ...others]) => ({ chosen, others })));
}

async function simulate(options: Options): Promise<void> {
  const preset = PRESETS[options.preset ?? (options.tune ? "tuning" : "quick")];
  const experiment = parse(experimentSchema, { ...preset, ...options }, "options");
  const policies = expandPolicies(experiment.policies, experiment.sources);
  if (policies.length === 0) {
    throw new InputError("invalid_policy", "No policy can run with these --sources.");
  }
  const runner = createRunner(experiment, {
    store: openRunStore(options.out),
    threads: options.threads || availableParallelism(),
    onProgress: ({ done, total, stored }) =>
      showProgress(`${done} of ${total} runs${stored > 0 ? `, ${stored} from earlier` : ""}`),
  });
  const run: Runner["run"] = (some) => runner.run(some).finally(clearProgress);
  await (options.tune ? search : compare)(policies, run, options).finally(runner.close);
}

export const command = new Command("simulate")
  .description("Measure each policy's regret in a simulated world, and write CSV and SVG.")
  .addOption(
    new Option(
      "--preset <name>",
      "the experiment that the options below change (default: quick)",
    ).choices(Object.keys(PRESETS)),
  )
  .option(
    "--policies <list>",
    "each NAME[:H][:CONSTANT=VALUE/VALUE]: adaptive, tjap, pool, cap, m3p, ons-mpp",
    commaList,
  )
  .option("--scenario <list>", SCENARIOS.join(", "), commaList)
  .option("--sources <list>", "H, the number of source markets", numberList)
  .option("--features <list>", "d, the number of features", numberList)
  .option(
    "--sparsity <list>",
    "s0, the coefficients that a source shifts, as a share of d",
    numberList,
  )
  .option("--items <list>", "N, the items to choose from", numberList)
  .option("--capacity <count>", "K, the most items in an offer", wholeNumber)
  .option("--horizon <rounds>", "T, the visitors in a run", wholeNumber)
  .option("--seeds <count>", "runs of each configuration", wholeNumber)
  .option("--first-seed <seed>", "the first run's seed", wholeNumber)
  .option("--tune", "search for each policy's best constants (default preset: tuning)")
  .option("--out <dir>", "where results go; runs found there are not repeated", "tjap-results")
  .option(
    "--max-regret <value>",
    "the top of the plots (default: the worst policy's)",
    positiveNumber,
  )
  .option("--threads <count>", "worker threads (default: all cores)", wholeNumber)
  .option("--json", "print the results as JSON")
  .addHelpText(
    "after",
    `
Example:
  tjap simulate
  tjap simulate --preset paper --out results
  tjap simulate --scenario unrelated --policies adaptive:5,tjap:5:cLambda=0.05/0.2`,
  )
  .action(simulate);
