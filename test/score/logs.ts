// Held-out log loss on a real log, as docs/experiments.md gives it.
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { groupBy } from "../../shared/group-by.js";
import { createRandom, sampleIndices } from "../../shared/math/random.js";
import type { Observation } from "../../shared/schema/observation.js";
import { showProgress } from "../../trainer/cli/print/terminal.js";
import type { Comparison } from "../../trainer/evaluate/comparison.js";
import { type Build, hashOf } from "./build.js";
import type { Row } from "./table.js";

const HELD_OUT = 0.3;

/** Each gives the held-out places of a market's log, for each of its splits. No two overlap. */
const SPLITS: Record<string, (size: number, held: number) => number[][]> = {
  "30% at random": (size, held) => {
    const shuffled = sampleIndices(createRandom("score"), size);
    return [0, 1, 2].map((fold) => shuffled.slice(fold * held, (fold + 1) * held));
  },
  "the last 30%": (size, held) => [Array.from({ length: held }, (_, i) => size - held + i)],
};

function requiredColumns({ market, id, items, chosen, standsFor }: Observation): Observation {
  return { market, id, items: items.map(({ id, price }) => ({ id, price })), chosen, standsFor };
}

async function rowsOf({ library, command }: Build, path: string): Promise<Row[]> {
  const visits = await library.readLogs([path], { onWarning() {} });
  const markets = [...groupBy(visits.map(requiredColumns), ({ market }) => market).values()];
  const rows: Row[] = [];
  for (const [name, split] of Object.entries(SPLITS)) {
    const values: number[] = [];
    for (const log of markets) {
      for (const places of split(log.length, Math.floor(HELD_OUT * log.length))) {
        const held = new Set(places);
        const model = await library.fit(log.filter((_, t) => !held.has(t)));
        const heldOut = log.filter((_, t) => held.has(t));
        values.push(library.evaluate(model, heldOut).logLoss);
      }
    }
    rows.push({ name, measure: "log loss", values });
  }
  if (markets.length === 1) return rows;
  const comparison = command<Comparison>(["evaluate", "--compare", path]);
  for (const [size, trials] of groupBy(comparison.markets, ({ size }) => size)) {
    const values = trials.map(({ logLoss }) => logLoss.adaptive as number);
    rows.push({ name: `new with ${size} decisions`, measure: "log loss", values });
  }
  return rows;
}

export async function scoreLogs(build: Build, paths: string[]): Promise<Row[]> {
  const rows: Row[] = [];
  for (const path of paths) {
    showProgress(`The log ${path}`);
    const key = [hashOf([fileURLToPath(import.meta.url), path])];
    const found = await build.stored(key, () => rowsOf(build, path));
    rows.push(...found.map((row) => ({ ...row, name: `${basename(path)}, ${row.name}` })));
  }
  return rows;
}
