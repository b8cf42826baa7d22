// Orders from the storefront's routes to the job and to an export.
import { parse } from "csv-parse/sync";
import { afterAll, beforeAll, expect, test } from "vitest";
import { tjap } from "../../support/cli.js";
import { createJob } from "../../support/job.js";
import { read } from "../../support/logs.js";
import { PROMPT, SHELF, sendVisitors } from "../../support/traffic.js";
import { startTestWorker } from "../../support/worker.js";

let worker;

beforeAll(async () => {
  worker = await startTestWorker();
});
afterAll(() => worker.stop());

async function exported(market, ...flags) {
  const args = ["export", "--market", market, "--url", worker.url, ...flags];
  const { code, stdout, stderr } = await tjap(args, { env: worker.env });
  expect(code, stderr).toBe(0);
  return stdout;
}

test("orders add the sales that outcomes missed, however late, and repeat none", async () => {
  const job = createJob(worker, ["late"]);
  await worker.configure("late", PROMPT);
  const visits = await sendVisitors(worker, "late", 100);
  const sales = visits.filter(({ chosen }) => chosen).length;
  const summarized = async () => (await job.client.summary("late")).served.summary;
  async function orderAfter(isDue) {
    for (const [t, { chosen, items }] of visits.entries()) {
      if (!isDue(chosen, t)) continue;
      const lines = [{ item: chosen ?? items[0].id, quantity: 2, price: 3 }];
      await worker.order("late", { id: `${t}`, visitor: `late-${t}`, lines });
    }
  }
  expect((await job.train()).status).toBe("published");

  await orderAfter((chosen) => chosen);
  expect(await job.train()).toMatchObject({ status: "unchanged", decisions: 100 });
  expect(await summarized()).toMatchObject({ decisions: 100, purchases: sales });

  await orderAfter((chosen, t) => !chosen && t % 2 === 0);
  const missed = visits.filter(({ chosen }, t) => !chosen && t % 2 === 0).length;
  expect(await job.train()).toMatchObject({
    status: "published",
    reason: expect.stringMatching(/came late/),
  });
  expect(await summarized()).toMatchObject({ decisions: 100, purchases: sales + missed });
});

test("an export carries the arm, which a fit does not take for a feature", async () => {
  const arms = ["a", "b"].map((name) => ({ name, policy: "list", weight: 0.5 }));
  await worker.configure("arms", { ...PROMPT, rollout: { seed: "s", coverage: 1, arms } });
  const visits = await sendVisitors(worker, "arms", 12);
  const lines = [{ item: "=cmd", quantity: 3, price: 1.5, cost: 1 }];
  await worker.refund("arms", { id: "r", order: "o", lines: [{ item: "=cmd", quantity: 1 }] });
  await worker.order("arms", { id: "o", visitor: "arms-0", lines });

  const [csv, jsonl, orders] = await Promise.all(
    [[], ["--format", "jsonl"], ["--orders"]].map((flags) => exported("arms", ...flags)),
  );
  const armsBy = (rows, id) => Object.fromEntries(rows.map((row) => [row[id], row.arm]));
  expect(armsBy(parse(csv, { columns: true }), "decision_id")).toEqual(armsBy(visits, "id"));
  expect(armsBy(jsonl.trim().split("\n").map(JSON.parse), "id")).toEqual(armsBy(visits, "id"));
  for (const file of [csv, jsonl]) {
    const { markets, warnings } = await read(file);
    expect([...markets[0].features.keys()].sort()).toEqual(Object.keys(SHELF[0].features).sort());
    expect(warnings).toEqual([]);
  }
  expect(parse(orders, { columns: true })).toMatchObject([
    { order_id: "o", arm: visits[0].arm, item_id: "'=cmd", quantity: "3", refunded: "1" },
  ]);
});

test("an export gives each item's slot when asked, in the order of the answer", async () => {
  await worker.configure("slots", PROMPT);
  const items = ["c", "a", "b"].map((id) => ({ id, price: 2 }));
  await worker.decide("slots", { visitor: "v", items });
  const rows = parse(await exported("slots", "--all", "--slots"), { columns: true });
  expect(rows.map((row) => row.item_id + row.position)).toEqual(["c1", "a2", "b3"]);
  expect(await exported("slots", "--all")).not.toContain("position");
});
