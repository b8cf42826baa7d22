import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { publishFile } from "../../../trainer/cli/commands/publish.js";
import { fromObservations } from "../../../trainer/dataset/from-observations.js";
import { writeAttachment } from "../../../trainer/job/manual-model.js";
import { fit } from "../../../trainer/library.js";
import { scratchFolder } from "../../support/cli.js";
import { createJob, losingAnswers } from "../../support/job.js";
import { juiceLog } from "../../support/juice-log.js";
import { PROMPT, sendVisitors } from "../../support/traffic.js";
import { startTestWorker } from "../../support/worker.js";

/** Each addition is over a tenth of what there can be, so that no summary may lag behind. */
const [STEPS, VISITS, FILE_GROWTH, ARCHIVE] = [10, 6, 40, 40];
const SEQUENCES = Number(process.env.TJAP_SEQUENCES ?? 8);

let worker;

beforeAll(async () => {
  worker = await startTestWorker();
});
afterAll(() => worker.stop());

/**
 * A market, a source that the Worker has, and one that only hand-made models have seen. It keeps
 * its own count of the decisions of each, and holds every model that the job publishes to it.
 */
async function createShop(id) {
  const names = [`home ${id}`, `source ${id}`, `abroad ${id}`];
  const job = createJob(worker, names.slice(0, 2));
  const logOf = (m, decisions) => juiceLog({ market: names[m], decisions, seed: `log ${m}` });
  const [served, files, given] = [0, 1, 2].map(() => [0, 0]);
  const abroadOf = new Map();
  let [lossy, checked] = [false, 0];
  for (const name of names.slice(0, 2)) await worker.configure(name, PROMPT);

  async function check(model) {
    const { models } = await job.client.history(names[0]);
    const manual = models.find(({ origin, rolledBack }) => origin === "manual" && !rolledBack);
    const expected = served.map((count, m) => count + Math.max(given[m], manual ? ARCHIVE : 0));
    const { decisions, sources } = model.provenance;
    const of = (name) => sources.find(({ market }) => market === name)?.decisions ?? 0;
    expect([decisions, of(names[1]), of(names[2])]).toEqual([
      ...expected,
      abroadOf.get(manual?.id) ?? 0,
    ]);
    checked++;
  }

  const client = () => (lossy ? losingAnswers(job.client) : job.client);
  async function train({ withFiles, force }) {
    if (withFiles) given.splice(0, 2, ...files);
    const log = withFiles ? files.flatMap((count, m) => logOf(m, count)) : [];
    async function publish(model, fields) {
      if (model.market === names[0]) await check(model);
      return client().publish(model, fields);
    }
    const result = await job.train({
      log,
      force,
      acceptWorse: true,
      client: { ...client(), publish },
    });
    expect(result.markets.filter(({ status }) => status === "failed")).toEqual([]);
  }

  const steps = {
    train: (n) => train({ withFiles: n > 0, force: n > 1 }),
    async visit(n) {
      await sendVisitors(worker, names[n % 2], VISITS, { seed: `${n % 2} ${served[n % 2]}` });
      served[n % 2] += VISITS;
    },
    addFiles: (n) => (files[n % 2] += FILE_GROWTH),
    async publish(n) {
      const log = [...logOf(0, ARCHIVE), ...logOf(1, ARCHIVE), ...logOf(2, 30 + 10 * n)];
      const options = { method: "adaptive", target: names[0] };
      const [model, path] = [await fit(log, options), join(scratchFolder(), "model.json")];
      writeFileSync(path, JSON.stringify(model));
      writeAttachment(path, { model, data: fromObservations(log), options });
      abroadOf.set((await publishFile(client(), path, {})).id, 30 + 10 * n);
    },
    async rollBack() {
      const { live } = await job.client.history(names[0]);
      if (live) await client().rollBack(names[0], { from: live });
    },
    changeSettings: (n) =>
      client().patchSettings(names[n % 2], { training: { halfLifeDays: 100 + n } }),
    loseAnswers: () => (lossy = !lossy),
    loseState: () => rmSync(job.stateDir, { recursive: true, force: true }),
  };
  return { steps, checked: () => checked };
}

test("whatever people and the network do, each decision is in each fit exactly once", async () => {
  const kinds = ["train", "train", "visit", "addFiles", "publish", "rollBack", "changeSettings"];
  const step = fc.tuple(fc.constantFrom(...kinds, "loseAnswers", "loseState"), fc.nat(2));
  let [shops, checked] = [0, 0];
  async function follow(sequence) {
    const shop = await createShop(shops++);
    for (const [kind, n] of [...sequence, ["visit", 0], ["train", 0]]) await shop.steps[kind](n);
    checked += shop.checked();
  }
  const sequences = fc.array(step, { minLength: STEPS - 1, maxLength: STEPS - 1 });
  await fc.assert(fc.asyncProperty(sequences, follow), {
    seed: 1,
    numRuns: SEQUENCES,
    endOnFailure: true,
  });
  expect(checked).toBeGreaterThanOrEqual(SEQUENCES);
}, 600_000);
