// What takes tens of seconds of waiting to show.
import { expect, onTestFinished, test } from "vitest";
import { startFaultyWorker } from "../worker/support/faulty-worker.js";
import { PATIENTLY, VISIT } from "../worker/support/shop.js";

test.each(["slow", "hang"])(
  "(%s) a lost write is logged within waitUntil's 30 s",
  async (events) => {
    const worker = await startFaultyWorker();
    onTestFinished(worker.stop);
    await worker.control({ faults: { events } });
    await worker.decide("m", VISIT);
    const answeredAt = Date.now();
    const lost = () => worker.logs.find((line) => line.includes("decisions_lost"));
    await expect.poll(lost, PATIENTLY).toBeDefined();
    expect(Date.parse(JSON.parse(lost()).time) - answeredAt).toBeLessThan(30_000);

    // The isolate that answered has sent its count unasked.
    const { body } = await worker.admin("GET", "/answered", undefined, { "Other-Isolate": "1" });
    expect(body.counts).toMatchObject([{ market: "m", decisions: 1 }]);
  },
);
