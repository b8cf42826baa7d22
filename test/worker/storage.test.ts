// Each step starts the real Worker again on a state folder that has lost a store, or gained a setting.
import { cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packageFile } from "../../trainer/files/package-files.js";
import { scratchFolder } from "../support/cli.js";
import { startTestWorker } from "../support/worker.js";
import { PATIENTLY } from "./support/shop.js";

const fixture = (name) => packageFile("test", "fixtures", "format-1", name);
const events = JSON.parse(readFileSync(fixture("events.json"), "utf8"));
const decisions = events.filter(({ type }) => type === "decision");
const treated = decisions.findIndex(({ reason }) => reason === "model");

function releasedState() {
  const stateDir = scratchFolder();
  cpSync(fixture("worker-state"), stateDir, { recursive: true });
  return stateDir;
}

async function using(options, work) {
  const worker = await startTestWorker(options);
  return work(worker).finally(worker.stop);
}

const statusOf = async (worker) => (await worker.admin("GET", "/status")).body;
const codes = ({ findings }) => findings.map(({ code }) => code);
const decide = async (worker) => (await worker.decide("berlin", { visitor: `v-${treated}` })).body;

test("what format 1 kept only in KV is taken in, and fills an empty namespace", async () => {
  const stateDir = releasedState();
  const paths = ["", "/catalog", "/summary", "/report", "/models"];
  const readAll = (worker) =>
    Promise.all(
      paths.map(async (path) => (await worker.admin("GET", `/markets/berlin${path}`)).body),
    );
  const before = await using({ stateDir }, async (worker) => {
    expect(codes(await statusOf(worker))).toEqual([]);
    return { stored: await readAll(worker), offer: await decide(worker) };
  });
  expect(before.offer.reason).toBe("model");

  rmSync(join(stateDir, "kv"), { recursive: true });
  await using({ stateDir }, async (worker) => {
    await expect
      .poll(async () => (await decide(worker)).items, PATIENTLY)
      .toEqual(before.offer.items);
    expect(await readAll(worker)).toEqual(before.stored);
    expect(codes(await statusOf(worker))).toEqual(["kv_rebuilt"]);
    expect(worker.logs.join()).toContain("kv_rebuilt");
    const { id } = (await worker.admin("POST", "/markets/berlin/rollback")).body;
    expect(await decide(worker)).toMatchObject({ reason: "model", model: id });
    expect((await worker.admin("POST", "/kv/rebuild")).status).toBe(200);
  });
});

test("content that was lost before it could be taken in is named", async () => {
  const stateDir = releasedState();
  rmSync(join(stateDir, "kv"), { recursive: true });
  await using({ stateDir }, async (worker) => {
    const status = await statusOf(worker);
    expect(status.ok).toBe(false);
    expect(status.markets[0].findings).toContainEqual(
      expect.objectContaining({
        code: "content_lost",
        message: expect.stringMatching(/catalogue or model/),
      }),
    );
  });
});

test("another deployment's namespace is reported, and not written to", async () => {
  const stateDir = releasedState();
  rmSync(join(stateDir, "objects"), { recursive: true });
  await using({ stateDir }, async (worker) => {
    expect(await statusOf(worker)).toMatchObject({ ok: false, findings: [{ code: "foreign_kv" }] });
    const answers = [
      await worker.configure("berlin", { enabled: false }),
      await worker.admin("POST", "/kv/rebuild"),
      await worker.admin("GET", "/shards"),
      await worker.admin("GET", "/backup"),
    ];
    expect(answers.map(({ body }) => body.error?.code)).toEqual(Array(4).fill("foreign_kv"));
    expect((await decide(worker)).reason).toBe("model");
  });
});

test("a changed jurisdiction stops the log loudly, and changing it back loses nothing", async () => {
  const stateDir = releasedState();
  const [{ id, items }] = decisions;
  await using({ stateDir, variables: { TJAP_JURISDICTION: "eu" } }, async (worker) => {
    const { ok, findings } = await statusOf(worker);
    expect([ok, findings[0].message]).toEqual([
      false,
      expect.stringContaining("TJAP_JURISDICTION"),
    ]);
    expect((await decide(worker)).warnings).toContainEqual(
      expect.objectContaining({ code: "not_logged" }),
    );
    expect((await worker.outcome(id, items[0].id)).status).toBe(503);
    // The old shard's alarm is overdue, and must not report to the new registry.
    expect((await statusOf(worker)).markets).toEqual([]);
  });
  await using({ stateDir }, async (worker) => {
    expect(codes(await statusOf(worker))).toEqual([]);
    expect(await worker.events()).toMatchObject(events);
    expect((await worker.outcome(id, items[0].id)).body.status).toBe("stored");
  });
});
