import { mkdirSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { Command, Option } from "commander";
import { stringify } from "csv-stringify/sync";
import { InputError, messageOf } from "../../../shared/errors.js";
import { parse } from "../../../shared/schema/parse.js";
import { createRunner, type Runner } from "../../simulate/paper/experiment.js";
import { figuresOf } from "../../simulate/paper/figures.js";
import { expandPolicies, type PolicySpec } from "../../simulate/paper/policies.js";
import { type Experiment, experimentSchema, PRESETS } from "../../simulate/paper/presets.js";
import { summariesOf, tablesOf } from "../../simulate/paper/summary.js";
import { type Trial, tune } from "../../simulate/paper/tune.js";
import { SCENARIOS } from "../../simulate/paper/world.js";
import { runShops, shopExperimentSchema } from "../../simulate/shop/experiment.js";
import { SHOP_SCENARIOS, SHOP_VARIATIONS } from "../../simulate/shop/world.js";
import { commaList, positiveNumber, refuseGroup, wholeNumber } from "../options/arguments.js";
import { formatRegrets, formatShops, formatTrials } from "../print/simulation.js";
import { note, print, printJson, showProgress } from "../print/terminal.js";

type Options = Partial<Experiment> & {
  world: "paper" | "shop";
  preset?: keyof typeof PRESETS;
  out: string;
  threads: number;
  maxRegret?: number;
  tune?: boolean;
  json?: boolean;
};

const ONLY = { paper: "With --world paper:", shop: "With --world shop:" };

const numberList = (text: string): number[] => commaList(text).map(Number);

/** Called before the runs, so that a folder that cannot be written wastes none. */
function makeFolder(out: string): void {
  try {
    mkdirSync(out, { recursive: true });
  } catch (cause) {
    const message = `Cannot write to ${out}: ${messageOf(cause)}`;
    throw new InputError("unwritable_folder", message, { cause });
  }
}

function save(out: string, tables: Record<string, object[]>, figures: string[][] = []): void {
  const cast = { number: (value: number): string => String(Number(value.toFixed(3))) };
  const files = Object.entries(tables)
    .map(([name, rows]) => [`${name}.csv`, stringify(rows, { header: true, cast })])
    .concat(figures);
  for (const [name, text] of files) writeFileSync(join(out, name), text);
  note(`Wrote ${files.map(([name]) => name).join(", ")} to ${out}`);
}

async function simulateShop(options: Options): Promise<void> {
  const experiment = parse(shopExperimentSchema, options, "options");
  makeFolder(options.out);
  const { summary, seeds } = await runShops(experiment, { ...options, onProgress: showProgress });
  save(options.out, { "shop-summary": summary, "shop-seeds": seeds });
  if (options.json) printJson(summary);
  else print(formatShops(summary));
}

async function compare(policies: PolicySpec[], { run }: Runner, options: Options): Promise<void> {
  const cells = await run(policies);
  save(options.out, tablesOf(cells), figuresOf(cells, options.maxRegret));
  if (options.json) printJson(summariesOf(cells));
  else print(formatRegrets(summariesOf(cells)));
}

async function search(policies: PolicySpec[], { run }: Runner, options: Options): Promise<void> {
  const searches: Trial[][] = [];
  for (const policy of policies) {
    const trials = await tune(policy, run);
    searches.push(trials);
    if (!options.json) print(formatTrials(trials));
  }
  if (options.json) printJson(searches.map(([chosen, ...others]) => ({ chosen, others })));
}

async function simulatePaper(options: Options): Promise<void> {
  const preset = PRESETS[options.preset ?? (options.tune ? "tuning" : "quick")];
  const experiment = parse(experimentSchema, { ...preset, ...options }, "options");
  const policies = expandPolicies(experiment.policies, experiment.sources);
  if (policies.length === 0) {
    throw new InputError("invalid_policy", "No policy can run with these --sources.");
  }
  makeFolder(options.out);
  const runner = createRunner(experiment, { ...options, onProgress: showProgress });
  await (options.tune ? search : compare)(policies, runner, options).finally(runner.close);
}

function simulate(options: Options): Promise<void> {
  const other = options.world === "shop" ? "paper" : "shop";
  refuseGroup(command, ONLY[other], `--world ${other}`);
  const threads = options.threads || availableParallelism();
  return (options.world === "shop" ? simulateShop : simulatePaper)({ ...options, threads });
}

export const command: Command = new Command("simulate")
  .description("Measure what each policy earns in a simulated shop, or in the paper's world.")
  .addOption(
    new Option("--world <name>", "an ordinary shop, or §5.1 of arXiv:2603.18114")
      .choices(Object.keys(ONLY))
      .default("paper"),
  )
  .option(
    "--scenario <list>",
    `shop: ${Object.keys(SHOP_SCENARIOS).join(", ")}; paper: ${SCENARIOS.join(", ")}`,
    commaList,
  )
  .option(
    "--policies <list>",
    "shop: adaptive, tjap, pooled, target-only; paper: adaptive, tjap, pool, cap, m3p, ons-mpp, each as NAME[:H][:CONSTANT=VALUE/VALUE]",
    commaList,
  )
  .option("--sources <list>", "H, the number of source markets", numberList)
  .option("--items <list>", "N, the items to choose from on a visit", numberList)
  .option("--capacity <count>", "K, the most items in an offer", wholeNumber)
  .option("--horizon <rounds>", "T, the visitors in a run", wholeNumber)
  .option("--seeds <count>", "runs of each configuration", wholeNumber)
  .option("--first-seed <seed>", "the first run's seed", wholeNumber)
  .option("--out <dir>", "where CSV and SVG results go", "tjap-results")
  .option("--threads <count>", "worker threads (default: all cores)", wholeNumber)
  .option("--json", "print the results as JSON")
  .optionsGroup(ONLY.shop)
  .option("--variation <list>", Object.keys(SHOP_VARIATIONS).join(", "), commaList)
  .option(
    "--scope <list>",
    "what a price depends on: visitor (default), request, market",
    commaList,
  )
  .optionsGroup(ONLY.paper)
  .addOption(
    new Option(
      "--preset <name>",
      "the experiment that the other options change (default: quick)",
    ).choices(Object.keys(PRESETS)),
  )
  .option("--features <list>", "d, the number of features", numberList)
  .option(
    "--sparsity <list>",
    "s0, the coefficients that a source shifts, as a share of d",
    numberList,
  )
  .option("--tune", "search for each policy's best constants (default preset: tuning)")
  .option(
    "--max-regret <value>",
    "the top of the plots (default: the worst policy's)",
    positiveNumber,
  )
  .optionsGroup("Options:")
  .addHelpText(
    "after",
    `
In the paper's world, runs that are found in --out are not repeated.

Examples:
  tjap simulate --world shop
  tjap simulate --world shop --scenario hidden --variation new-items --seeds 1
  tjap simulate --preset paper --out results
  tjap simulate --scenario unrelated --policies adaptive:5,tjap:5:cLambda=0.05/0.2`,
  )
  .action(simulate);
