// Where the job meets people, other markets and a network that loses answers.
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { fit } from "../../../trainer/library.js";
import { scratchFolder, tjap } from "../../support/cli.js";
import { createJob, losingAnswers } from "../../support/job.js";
import { juiceLog, toCsv, trueUtility, withPricesTimes } from "../../support/juice-log.js";
import { PROMPT, sendVisitors } from "../../support/traffic.js";
import { startTestWorker } from "../../support/worker.js";

let worker;

beforeAll(async () => {
  worker = await startTestWorker();
});
afterAll(() => worker.stop());

const run = (line, cwd, on = worker) =>
  tjap(line.split(" "), { cwd, env: { ...on.env, TJAP_URL: on.url } });
const counts = ({ provenance }) => [
  provenance.decisions,
  ...provenance.sources.map(({ market, decisions }) => `${market} ${decisions}`),
];

/** A market whose ramp has met harm from its second model. Returns the two models' ids. */
async function harm(market) {
  const sound = await fit(juiceLog({ market, seed: "berlin" }));
  const utilityOf = (item) => trueUtility({ ...item, price: item.price / 10 });
  const bad = await fit(juiceLog({ market, seed: "berlin", utilityOf }));
  bad.priceRange.max = 20;
  const ids = [(await worker.publish(sound)).body.id, (await worker.publish(bad)).body.id];
  const rollout = { coverage: 1, ramp: {} };
  await worker.configure(market, { ...PROMPT, rollout, training: { enabled: false } });
  await sendVisitors(worker, market, 300, { seed: "harm" });
  return ids;
}

test("after a bad model is rolled back by hand, the ramp leaves the good one live", async () => {
  const job = createJob(worker, ["by hand"]);
  await worker.publish(await fit(juiceLog({ market: "by hand", decisions: 50 })));
  const [sound, bad] = await harm("by hand");
  await job.client.rollBack("by hand", { from: bad });
  expect(await job.train()).toMatchObject({
    model: sound,
    ramp: { action: "stop", reason: expect.stringContaining(`under model ${bad}`) },
  });
});

test("the ramp's stop is completed despite lost answers and a run that dies", async () => {
  const job = createJob(worker, ["lost"]);
  const [sound, bad] = await harm("lost");
  const rollBack = () => Promise.reject(new Error("killed"));
  const client = losingAnswers(job.client);
  expect(await job.train({ client: { ...client, rollBack } })).toMatchObject({
    status: "failed",
    model: bad,
  });
  rmSync(job.stateDir, { recursive: true });
  expect(await job.train({ client })).toMatchObject({ model: sound, ramp: { action: "stop" } });
  // Whoever publishes it again has decided otherwise.
  await worker.publish(await job.client.model("lost", bad));
  expect(await job.train()).toMatchObject({ model: bad, ramp: null });
});

test.each([
  ["with summaries", "far", [60, "far 100", "near 300"]],
  ["alone", null, [60, "near 300"]],
])("a model lent to a market %s leaves it all its own decisions", async (market, far, expected) => {
  const [cwd, job] = [scratchFolder(), createJob(worker, [market, "near"])];
  await worker.configure(market, PROMPT);
  await sendVisitors(worker, market, 60);
  const time = new Date().toISOString();
  const near = juiceLog({ market: "near", decisions: 300 }).map((visit) => ({ ...visit, time }));
  const log = [...near, ...(far ? juiceLog({ market: far, decisions: 100 }) : [])];
  writeFileSync(join(cwd, "log.jsonl"), log.map((visit) => JSON.stringify(visit)).join("\n"));
  await run("fit log.jsonl --target near --out near.json", cwd);
  await tjap(["publish", "near.json", "--market", market, "--url", worker.url], {
    cwd,
    env: worker.env,
  });
  await job.train({ log: near, force: true });
  expect(counts(await job.live())).toEqual(expected);
});

test("correcting a source's price unit or its file refits those who learned from it", async () => {
  const job = createJob(worker, ["learner", "source"]);
  await worker.configure("learner", {});
  const log = juiceLog({ market: "source" });
  await job.train({ log: withPricesTimes(log, 2) });
  const scale = async () => (await job.live()).coding.priceScale;
  const doubled = await scale();
  await worker.configure("source", { priceUnit: 2 });
  rmSync(job.stateDir, { recursive: true });
  expect((await job.train()).reason).toBe('its source "source" was corrected');
  expect(await scale()).toBeCloseTo(doubled / 2);
  await job.train({ log });
  expect(await scale()).toBeCloseTo(doubled / 4);
  expect((await job.train({ log })).reason).toBe("not due");
});

test("method tjap is judged by the episode that it is fitted on", async () => {
  const market = "episode";
  const job = createJob(worker, [market]);
  await worker.configure(market, { training: { method: "tjap" } });
  await worker.publish(await fit(juiceLog({ market, decisions: 300, seed: "live" })), {
    origin: "train",
  });
  const shy = (item) => trueUtility(item) - 6;
  const log = [
    ...juiceLog({ market, decisions: 512, seed: "before", utilityOf: shy }),
    ...juiceLog({ market, decisions: 800, seed: "after" }),
  ].map((visit, t) => ({ ...visit, id: `${t}`, time: new Date(1e12 + t).toISOString() }));
  expect((await job.train({ log })).status).toBe("published");
  expect((await job.live()).provenance.decisions).toBe(512);
});

test("a bad file fails the run, but stops no market and costs no evidence", async () => {
  const [cwd, own] = [scratchFolder(), await startTestWorker()];
  const write = (name, log) => writeFileSync(join(cwd, name), toCsv(log));
  const berlin = juiceLog({ decisions: 200 });
  try {
    write("a.csv", berlin.slice(0, 100));
    write("b.csv", berlin.slice(100));
    await run("train a.csv b.csv", cwd, own);
    write("paris.csv", juiceLog({ market: "paris", decisions: 80 }));
    writeFileSync(join(cwd, "b.csv"), "what,is\nthis,file\n");
    const { code, stdout, stderr } = await run("train a.csv b.csv paris.csv --json", cwd, own);
    expect([code, stderr]).toEqual([1, expect.stringContaining("b.csv")]);
    expect(JSON.parse(stdout).markets).toMatchObject([{}, { status: "published" }]);
    expect(counts(await createJob(own, ["berlin"]).live())).toEqual([200, "paris 80"]);
    expect((await own.admin("GET", "/markets/berlin/report")).status).toBe(200);
  } finally {
    await own.stop();
  }
});

test("a file is read with the features that the market's settings call categorical", async () => {
  const [cwd, own] = [scratchFolder(), await startTestWorker()];
  const log = juiceLog({ decisions: 300 }).map((visit, t) => ({
    ...visit,
    items: visit.items.map((item) => ({ ...item, features: { zip: `zip${t % 3}` } })),
  }));
  const write = (last) => {
    const zips = ["01067", "10115", last];
    writeFileSync(
      join(cwd, "log.csv"),
      toCsv(log).replace(/zip(\d)/g, (_, k) => zips[k]),
    );
  };
  try {
    write("SW1A");
    const { stderr } = await run("train log.csv", cwd, own);
    expect(stderr).toContain(`list "zip" in the market's training.categorical`);
    await own.configure("berlin", { training: { categorical: ["zip"] } });
    write("80331");
    await run("train log.csv", cwd, own);
    const { features } = (await createJob(own, ["berlin"]).live()).coding;
    expect(features).toMatchObject([{ name: "zip", levels: ["01067", "10115", "80331"] }]);
  } finally {
    await own.stop();
  }
});
