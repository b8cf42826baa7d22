// What the job does when the Worker loses, removes or regains something.
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { scratchFolder, tjap } from "../../support/cli.js";
import { createJob } from "../../support/job.js";
import { juiceLog, toCsv } from "../../support/juice-log.js";
import { PROMPT, sendVisitors } from "../../support/traffic.js";
import { startTestWorker } from "../../support/worker.js";

let worker;

beforeAll(async () => {
  worker = await startTestWorker();
});
afterAll(() => worker.stop());

async function run(line, cwd, on = worker) {
  const { code, stderr } = await tjap(line.split(" "), {
    cwd,
    env: { ...on.env, TJAP_URL: on.url },
  });
  expect(code, stderr).toBe(0);
}

const sourcesOf = ({ provenance }) => provenance.sources.map(({ market }) => market);
const textIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .filter((path) => statSync(path).isFile())
    .map((path) => readFileSync(path, "utf8"))
    .join();

test("a market that nobody set up is neither trained nor a source, until someone does", async () => {
  const job = createJob(worker, ["lisbon", "lisbno"]);
  await worker.configure("lisbon", PROMPT);
  await sendVisitors(worker, "lisbno", 40);
  await vi.waitFor(async () => expect(await worker.events("lisbno")).not.toEqual([]));
  // An hour on, so that its decisions have settled under the default window.
  const markets = () => job.client.markets().then((list) => ({ ...list, now: list.now + 3.6e6 }));
  const log = juiceLog({ market: "lisbon", decisions: 100 });
  const { markets: results } = await job.train({ log, client: { ...job.client, markets } });
  expect(results).toMatchObject([
    { status: "skipped", reason: "nobody has set this market up", model: null },
    { status: "published", warnings: [expect.stringContaining("no rules and no rollout")] },
  ]);
  expect(sourcesOf(await job.live())).toEqual([]);
  await worker.configure("lisbno", PROMPT);
  expect((await job.train({ force: true })).statuses).toEqual(["published", "published"]);
  expect(sourcesOf(await job.live())).toEqual(["lisbno"]);
});

test("while decisions are missing nothing is published, and the status says so", async () => {
  const job = createJob(worker, ["leaky"]);
  await worker.configure("leaky", PROMPT);
  const { model } = await job.train({ log: juiceLog({ market: "leaky", decisions: 100 }) });
  const visits = await sendVisitors(worker, "leaky", 80);
  const lost = new Set(visits.slice(0, 40).map(({ id }) => id));
  async function events(...request) {
    const page = await job.client.events(...request);
    return { ...page, events: page.events.filter(({ id }) => !lost.has(id)) };
  }
  const findings = async () =>
    (await job.client.status()).markets.find(({ market }) => market === "leaky").findings;
  expect(await job.train({ force: true, client: { ...job.client, events } })).toMatchObject({
    ...{ status: "skipped", reason: "the log is incomplete", model },
  });
  expect(await findings()).toContainEqual(expect.objectContaining({ code: "log_gap" }));
  rmSync(job.stateDir, { recursive: true });
  expect(await job.train()).toMatchObject({ status: "published", decisions: 80 });
  expect((await findings()).filter(({ attention }) => attention)).toEqual([]);
});

test("an erased visitor leaves the state and the summary, and leaves no gap", async () => {
  const job = createJob(worker, ["private"]);
  await worker.configure("private", PROMPT);
  const visits = await sendVisitors(worker, "private", 60);
  await job.train();
  const t = visits.findIndex(({ chosen }) => chosen);
  expect(textIn(job.stateDir)).toContain(visits[t].id);
  await job.client.erase(`private-${t}`);
  expect(await job.train()).toMatchObject({ events: 0, decisions: 59 });
  expect(textIn(job.stateDir)).not.toContain(visits[t].id);
  expect((await job.client.summary("private")).served.summary.decisions).toBe(59);
  expect((await job.client.report("private")).health.orphanOutcomes).toBe(0);
  await sendVisitors(worker, "private", 60);
  expect((await job.train()).decisions).toBe(119);
});

test("a deleted market leaves the state and every model, also one published by hand", async () => {
  const [cwd, job] = [scratchFolder(), createJob(worker, ["a-job", "b-hand", "gone"])];
  await worker.configure("gone", PROMPT);
  await worker.configure("b-hand", { training: { sources: ["gone"] } });
  const [{ id }] = await sendVisitors(worker, "gone", 40);
  const log = ["b-hand", "gone"].flatMap((market) => juiceLog({ market, decisions: 100 }));
  writeFileSync(join(cwd, "log.csv"), toCsv(log));
  await job.train({ log: juiceLog({ market: "a-job", decisions: 100 }) });
  await run("fit log.csv --target b-hand --out model.json", cwd);
  await run("publish model.json", cwd);
  await job.client.deleteMarket("gone");
  const published = { status: "published", reason: 'its source "gone" was deleted' };
  expect((await job.train()).markets).toMatchObject([published, published]);
  expect(sourcesOf(await job.live("a-job"))).toEqual([]);
  expect((await job.live("b-hand")).provenance).toMatchObject({ decisions: 100, sources: [] });
  expect(textIn(job.stateDir)).not.toContain(id);
  expect((await job.train()).statuses).toEqual(["unchanged", "unchanged"]);

  await worker.configure("gone", PROMPT);
  await sendVisitors(worker, "gone", 10, { seed: "anew" });
  expect((await job.train()).markets[2].decisions).toBe(10);
});

test.each(["putSummary", "publish", "putReport"])(
  "a market that is deleted just before a run's %s stays deleted",
  async (write) => {
    const market = `racing-${write}`;
    const job = createJob(worker, [market]);
    await worker.configure(market, PROMPT);
    await sendVisitors(worker, market, 40);
    async function late(...request) {
      await job.client.deleteMarket(market);
      return job.client[write](...request);
    }
    expect(await job.train({ client: { ...job.client, [write]: late } })).toMatchObject({
      ...{ ok: true, status: "skipped", reason: "the market was deleted meanwhile", model: null },
    });
    expect((await job.client.markets()).markets).toEqual([]);
    expect(await job.client.summaries()).toEqual([]);
    await expect(job.client.report(market)).rejects.toMatchObject({ status: 404 });
    // A file brings it back, as it would any market.
    const log = juiceLog({ market, decisions: 100 });
    expect((await job.train({ log })).status).toBe("published");
  },
);

test("after a restore each decision counts once, with the same state folder", async () => {
  const [cwd, job] = [scratchFolder(), createJob(worker, ["moved"])];
  await worker.configure("moved", PROMPT);
  await sendVisitors(worker, "moved", 30);
  const { model } = await job.train({ log: juiceLog({ market: "moved", decisions: 100 }) });
  const restored = await startTestWorker();
  onTestFinished(restored.stop);
  await run("backup saved", cwd);
  await run("restore saved", cwd, restored);
  const [after, { stateDir }] = [createJob(restored, ["moved"]), job];
  expect(await after.train({ stateDir })).toMatchObject({
    reason: "not due",
    model,
    decisions: 30,
  });
  await sendVisitors(restored, "moved", 20, { seed: "later" });
  await after.train({ stateDir });
  expect((await after.live()).provenance.decisions).toBe(150);
  expect(readdirSync(stateDir)).toHaveLength(1);
});
