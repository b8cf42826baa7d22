// Launches in this source tree's shops, so that every build meets the same worlds.
import { readdirSync } from "node:fs";
import { showProgress } from "../../trainer/cli/print/terminal.js";
import { packageFile } from "../../trainer/files/package-files.js";
import { type Launch, launch } from "../../trainer/simulate/shop/run.js";
import { createShop, SHOP_SCENARIOS } from "../../trainer/simulate/shop/world.js";
import { type Build, hashOf } from "./build.js";
import { overall, type Row } from "./table.js";

const FOLDER = ["trainer", "simulate", "shop"];
/** These take no part in a launch here, so a change to them retires no stored result. */
const UNUSED = ["experiment.ts", "seller.ts", "shop-thread.ts"];

const simulator = hashOf(
  readdirSync(packageFile(...FOLDER))
    .filter((name) => !UNUSED.includes(name))
    .sort()
    .map((name) => packageFile(...FOLDER, name)),
);

export async function scoreShops(
  { seller, stored }: Build,
  scenarios: (keyof typeof SHOP_SCENARIOS)[],
  seeds: number[],
): Promise<Row[]> {
  const rows: Required<Row>[] = [];
  for (const name of scenarios) {
    const runs: Launch[] = [];
    for (const seed of seeds) {
      showProgress(`The shop ${name}, seed ${seed}`);
      const run = (): Promise<Launch> => launch(createShop(seed, SHOP_SCENARIOS[name]), seller);
      runs.push(await stored([simulator, name, seed], run));
    }
    const lifts = runs.map(({ profit, unaided }) => profit / unaided - 1);
    const coverages = runs.map(({ coverage }) => coverage);
    const behind = lifts.filter((lift) => lift < 0).length;
    const shop = { lifts, coverages, behind, launches: runs.length };
    rows.push({ name, measure: "score", values: runs.map(({ score }) => score), shop });
  }
  return rows.length > 1 ? [...rows, overall(rows)] : rows;
}
