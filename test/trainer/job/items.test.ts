import { afterAll, beforeAll, expect, test } from "vitest";
import { catalogLog, drawCatalog } from "../../support/catalog-shop.js";
import { createJob } from "../../support/job.js";
import { PROMPT } from "../../support/traffic.js";
import { startTestWorker } from "../../support/worker.js";

let worker;

beforeAll(async () => {
  worker = await startTestWorker();
});
afterAll(() => worker.stop());

const catalog = drawCatalog(8);
const items = catalog.map(({ id, price }) => ({ id, price }));

test("a source's items reach a new market through its summary, and served slots are fitted", async () => {
  const job = createJob(worker, ["launch", "old"]);
  await worker.configure("launch", { ...PROMPT, capacity: 3 });
  const log = catalogLog(catalog, "old", 1500);
  await job.train({ log });
  const first = await job.live();
  expect(first.items.ids.toSorted()).toEqual(items.map(({ id }) => id));
  expect(first.slots).toBeUndefined();

  // Shoppers take whatever comes first, and each sees other items.
  for (let t = 0; t < 40; t++) {
    const request = { visitor: `v${t}`, items: [0, 1, 3].map((k) => items[(t + k) % 8]) };
    const { body } = await worker.decide("launch", request);
    if (t % 3 > 0) await worker.outcome(body.id, body.items[0].id);
  }
  await job.train({ force: true });
  const { slots, coding } = await job.live();
  expect(slots[0]).toBeGreaterThan(slots[1] + 0.2);
  expect(coding.features).toEqual([]);

  // A file in which only the ids were corrected is another file.
  const renamed = JSON.parse(JSON.stringify(log).replaceAll("item7", "sku7"));
  await job.train({ log: renamed });
  expect((await job.live("old")).items.ids).toContain("sku7");
});
