// An operator's commands, with the real job, on one Worker and then on the one that it is restored to.
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { tjap } from "../support/cli.js";
import { PROMPT, SHELF, sendVisitors } from "../support/traffic.js";
import { startTestWorker } from "../support/worker.js";
import { modelFor } from "../worker/support/shop.js";

const cwd = mkdtempSync(join(tmpdir(), "tjap-"));
let worker;
let visits;

const attempt = (line, input = "") =>
  tjap(line.split(" "), { cwd, input, env: { ...worker.env, TJAP_URL: worker.url } });

async function run(line) {
  const { code, stdout, stderr } = await attempt(line);
  expect(code, stderr + stdout).toBe(0);
  return stdout;
}

async function train() {
  const { markets } = JSON.parse(await run("train --json"));
  return Object.fromEntries(markets.map((result) => [result.market, result]));
}

const read = async (path) => (await worker.admin("GET", path)).body;
const sourcesOf = async ({ market, model }) =>
  (await read(`/markets/${market}/models/${model}`)).provenance.sources.map(
    (source) => source.market,
  );

/** The names of the trainer's files that hold `text`. */
function stateWith(text) {
  return readdirSync(join(cwd, ".tjap"), { recursive: true, withFileTypes: true })
    .filter(
      (file) => file.isFile() && readFileSync(join(file.parentPath, file.name)).includes(text),
    )
    .map(({ name }) => name);
}

beforeAll(async () => {
  worker = await startTestWorker();
  await worker.configure("berlin", { ...PROMPT, rollout: { seed: "spring" } });
  await worker.configure("paris", PROMPT);
  visits = await sendVisitors(worker, "berlin", 60);
  await sendVisitors(worker, "paris", 60);
  await sendVisitors(worker, "Lisbon", 20);
});
afterAll(async () => {
  await worker.stop();
  rmSync(cwd, { recursive: true });
});

test("a misspelt market is neither trained nor learned from, and a bare model is flagged", async () => {
  await expect.poll(async () => (await read("/markets")).markets).toHaveLength(3);
  const { Lisbon, berlin, paris } = await train();
  expect(Lisbon).toMatchObject({ status: "skipped", model: null });
  expect(await sourcesOf(berlin)).toEqual(["paris"]);

  const flag = "no rules and no rollout";
  expect([paris, berlin].map(({ warnings }) => warnings.join().includes(flag))).toEqual([
    true,
    false,
  ]);
  expect(await run("report --market paris")).toContain(flag);
  expect((await attempt("publish -", JSON.stringify(modelFor("oslo")))).stderr).toContain(flag);
  const status = await run("status");
  expect(status).toMatch(/^Lisbon +unknown .*unknown_market/m);
  expect(status).toMatch(/^paris +live .*ok \(unguarded\)/m);
});

test("an erased visitor leaves the Worker and the trainer's copy, and no gap", async () => {
  const { id } = visits.find(({ chosen }) => chosen);
  const name = `berlin-${visits.findIndex((visit) => visit.id === id)}`;
  const { visitor } = (await worker.events("berlin")).find((event) => event.id === id);
  expect(stateWith(visitor)).not.toEqual([]);
  expect(await run(`erase --visitor ${name}`)).toContain("Erased 2 events");
  expect((await train()).berlin.decisions).toBe(59);
  expect([visitor, id, `"${name}"`].flatMap(stateWith)).toEqual([]);
  const { logGap, health } = await read("/markets/berlin/report");
  expect([logGap, health.orphanOutcomes]).toEqual([undefined, 0]);
});

test("the others refit without a deleted market", async () => {
  const refused = [
    await attempt("delete --market paris"),
    await attempt("delete --market pariss --yes"),
  ];
  expect(refused).toMatchObject([
    { code: 1, stderr: expect.stringContaining("--yes") },
    { code: 1, stderr: expect.stringContaining("no market") },
  ]);
  for (const market of ["oslo", "paris"]) await run(`delete --market ${market} --yes`);
  const { berlin, paris } = await train();
  expect([berlin.status, paris]).toEqual(["published", undefined]);
  expect(await sourcesOf(berlin)).toEqual([]);
  expect(stateWith('"market":"paris"')).toEqual([]);
});

test("after a restore the experiment goes on, though the trainer had read past the backup", async () => {
  expect(await run("backup saved")).toContain("secrets");
  const saved = await read("/markets/berlin/report");
  const [lost] = await sendVisitors(worker, "berlin", 10, { seed: "lost" });
  await train();
  await worker.stop();
  worker = await startTestWorker();
  expect(await run("restore saved")).toContain("Restored 2 markets");

  const idle = visits.find(({ chosen }) => !chosen);
  expect((await worker.outcome(idle.id, idle.items[0].id)).body.status).toBe("stored");
  const again = await sendVisitors(worker, "berlin", 60);
  expect(again.map(({ arm }) => arm)).toEqual(visits.map(({ arm }) => arm));
  expect((await train()).berlin.decisions).toBe(59 + 60);
  const { health, experiment } = await read("/markets/berlin/report");
  expect(health.purchases).toBe(
    saved.health.purchases + 1 + again.filter(({ chosen }) => chosen).length,
  );
  expect(experiment.arms[0].visitors + experiment.arms[1].visitors).toBe(60);
  expect(stateWith(lost.id)).toEqual([]);
});

test("status exits with 1 for a stale report, and off --all sets up no market", async () => {
  const report = await read("/markets/berlin/report");
  await worker.admin("PUT", "/markets/berlin/report", {
    ...report,
    generatedAt: "2020-01-01T00:00:00Z",
  });
  const { code, stdout } = await attempt("status --json");
  const berlin = JSON.parse(stdout).markets.find(({ market }) => market === "berlin");
  expect([code, berlin.findings]).toMatchObject([1, [{ code: "trainer_stopped" }]]);

  await worker.publish(modelFor("oslo"));
  await run("off --all");
  for (const market of ["berlin", "oslo"]) {
    expect((await worker.decide(market, { visitor: "v", items: SHELF })).body.reason).toBe("list");
  }
  expect((await read("/markets")).markets[0]).toMatchObject({
    market: "Lisbon",
    configured: false,
  });
});
