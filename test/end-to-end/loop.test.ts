import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test } from "vitest";
import { fit } from "../../trainer/library.js";
import { scratchFolder, tjap } from "../support/cli.js";
import { juiceLog, toCsv, trueUtility } from "../support/juice-log.js";
import { PROMPT, SHELF, sendVisitors } from "../support/traffic.js";
import { startTestWorker } from "../support/worker.js";

let worker;
let cwd;

beforeEach(async () => {
  worker = await startTestWorker();
  cwd = scratchFolder();
});
afterEach(() => worker.stop());

const attempt = (line, input = "") =>
  tjap(line.split(" "), { cwd, input, env: { ...worker.env, TJAP_URL: worker.url } });

async function run(line, input) {
  const { code, stdout, stderr } = await attempt(line, input);
  expect(code, stderr).toBe(0);
  return stdout;
}

const train = async () => JSON.parse(await run("train --json"));
const decide = async () => (await worker.decide("berlin", { visitor: "v", items: SHELF })).body;
const adminGet = async (path) => (await worker.admin("GET", `/markets/berlin${path}`)).body;

test("fit, publish, decide, log, retrain, export and roll back", async () => {
  const log = [...juiceLog({ decisions: 200 }), ...juiceLog({ market: "paris" })];
  writeFileSync(join(cwd, "log.csv"), toCsv(log));
  await run("fit log.csv --target berlin --out berlin.json");
  const first = JSON.parse(await run("publish berlin.json --json")).id;
  await run("settings attributionSeconds=0 awaitLogging=true capacity=3 --market berlin");
  const visits = await sendVisitors(worker, "berlin", 60);
  const purchases = visits.filter(({ chosen }) => chosen).length;
  expect(new Set(visits.map(({ model }) => model))).toEqual(new Set([first]));

  const trained = await train();
  expect(trained).toMatchObject({
    ok: true,
    events: 60 + purchases,
    markets: [{ status: "published" }],
  });
  const second = trained.markets[0].model;
  // The job was not given the file, and has not forgotten it.
  expect((await adminGet(`/models/${second}`)).provenance.decisions).toBe(260);
  expect((await adminGet("/report")).health).toMatchObject({ decisions: 60, purchases });
  expect(await train()).toMatchObject({
    events: 0,
    markets: [{ status: "unchanged", model: second }],
  });

  const rows = (await run("export --market berlin"))
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  expect(rows[0].join()).toBe(
    "market,decision_id,item_id,price,chosen,time,visitor,reason,list_price,brand,size,deal",
  );
  const served = visits.flatMap(({ id, items, chosen }) =>
    items.map((item) => [id, item.id, item.price, Number(item.id === chosen)].join()),
  );
  expect(
    rows
      .slice(1)
      .map((row) => row.slice(1, 5).join())
      .sort(),
  ).toEqual(served.sort());

  expect((await decide()).model).toBe(second);
  expect(await run("rollback --market berlin")).toContain(`from model ${second} to ${first}`);
  expect((await train()).markets).toMatchObject([{ status: "unchanged", model: first }]);
  expect((await decide()).model).toBe(first);
  expect(await attempt("rollback --market berlin")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("no earlier model"),
  });
});

test("the ramp takes a bad model out of service, and raises a sound one's coverage", async () => {
  const sound = await fit(juiceLog());
  // Fitted on shoppers who hardly mind prices, so it asks for the highest.
  const bad = await fit(
    juiceLog({ utilityOf: (item) => trueUtility({ ...item, price: item.price / 10 }) }),
  );
  bad.priceRange.max = 20;
  const soundId = (await worker.publish(sound)).body.id;
  const badId = (await worker.publish(bad)).body.id;
  const ramp = { steps: [0.8, 1], hoursPerStep: 0, visitorsPerStep: 40 };
  await worker.configure("berlin", { ...PROMPT, rollout: { coverage: 0.8, ramp } });
  await sendVisitors(worker, "berlin", 300);

  const stopped = (await train()).markets[0];
  expect(stopped).toMatchObject({ model: soundId, ramp: { action: "stop" } });
  expect((await adminGet("/models")).models[0]).toMatchObject({ id: badId, rolledBack: true });
  const after = await sendVisitors(worker, "berlin", 10, { seed: "after" });
  expect(new Set(after.map(({ reason }) => reason))).toEqual(new Set(["list"]));
  expect(await run("report --market berlin")).toMatch(
    /tjap +revenue +-.* worse[\s\S]*The market is off/,
  );

  await run("on --market berlin --reason fixed");
  await sendVisitors(worker, "berlin", 80, { seed: "resumed" });
  expect((await train()).markets[0].ramp.action).toBe("raise");
  expect(await adminGet("")).toMatchObject({ enabled: true, rollout: { coverage: 1, ramp } });
  await run("off --market berlin");
  expect((await decide()).reason).toBe("list");
  expect(await run("settings --changes --market berlin")).toMatch(
    /tjap off\n[\s\S]*Ramp raised coverage to 100%[\s\S]*fixed\n.*Rolled back.*Ramp stopped.*\n.*enabled: true → false +Ramp stopped/,
  );
});

test("a failing market is named, and does not stop the others", async () => {
  writeFileSync(join(cwd, "log.csv"), toCsv([...juiceLog(), ...juiceLog({ market: "paris" })]));
  await run("settings - --market berlin", JSON.stringify({ training: { features: ["colour"] } }));
  const { code, stdout, stderr } = await attempt("train log.csv --json");
  expect([code, stderr]).toEqual([1, expect.stringMatching(/berlin failed: .*"colour"/)]);
  expect(JSON.parse(stdout)).toMatchObject({
    ok: false,
    markets: [
      { market: "berlin", status: "failed", model: null },
      { market: "paris", status: "published" },
    ],
  });
  expect((await adminGet("/report")).notes.join()).toMatch(/Training failed: .*"colour"/);
});

test("a catalogue goes up as CSV, export holds back open visits, and a misspelt market is refused", async () => {
  await worker.configure("berlin", { awaitLogging: true });
  expect(await run("catalog - --market berlin", "id,price,brand\na,2.5,=Acme\n")).toContain(
    "1 item",
  );
  const { id } = (await worker.decide("berlin", { visitor: "v" })).body;
  await worker.outcome(id, "a");
  expect(await run("export --market berlin --format jsonl")).toBe("");
  expect(await run("export --market berlin --all")).toMatch(/,a,2.5,1,.*,'=Acme\n$/);
  expect(await attempt("off --market berlni")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('It has "berlin"'),
  });
});

test("what the Worker noticed in a catalogue file reaches the terminal", async () => {
  const csv = "id,price,size\na,2.5,1\nb,3,N/A\nc,3,2\n";
  expect(await attempt("catalog - --market berlin", csv)).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/^warning: .*N\/A/),
  });
});
