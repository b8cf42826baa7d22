import { expect, onTestFinished, test, vi } from "vitest";
import { DAY } from "../../support/events.js";
import { createJob } from "../../support/job.js";
import { startFaultyWorker } from "../../worker/support/faulty-worker.js";
import { PATIENTLY, VISIT } from "../../worker/support/shop.js";

test("a past month is read only when it changes, also if the registry was down then", async () => {
  const worker = await startFaultyWorker();
  onTestFinished(worker.stop);
  await worker.configure("old", { awaitLogging: true });
  await worker.control({ faults: { clockAheadMs: -40 * DAY } });
  const decisions = [await worker.decide("old", VISIT), await worker.decide("old", VISIT)];
  await worker.control({ faults: {} });
  // A shorter retention brings the daily sweep forward.
  await worker.configure("old", { awaitLogging: true, retentionDays: 300 });
  const job = createJob(worker, ["old"]);
  const ends = async () => (await job.client.shards()).shards.map(({ cursor }) => cursor);
  await expect.poll(ends, PATIENTLY).toEqual([2]);

  const polls = vi.spyOn(job.client, "events");
  async function train() {
    polls.mockClear();
    await job.train();
    const { purchases } = (await job.client.report("old")).health;
    return { polls: polls.mock.calls.length, purchases };
  }
  const buy = ({ body }) => worker.outcome(body.id, body.items[0].id);
  expect(await train()).toEqual({ polls: 1, purchases: 0 });
  expect(await train()).toEqual({ polls: 0, purchases: 0 });
  await buy(decisions[0]);
  expect(await train()).toEqual({ polls: 1, purchases: 1 });

  await worker.control({ faults: { registry: "fail" } });
  expect((await buy(decisions[1])).status).toBe(200);
  await worker.control({ faults: {} });
  await expect.poll(ends, PATIENTLY).toEqual([4]);
  expect(await train()).toEqual({ polls: 1, purchases: 2 });
  expect(await train()).toEqual({ polls: 0, purchases: 2 });
});
