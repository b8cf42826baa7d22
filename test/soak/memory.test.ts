import { expect, test } from "vitest";
import { LIMITS } from "../../shared/schema/limits.js";
import { ALONE } from "../support/worker.js";
import { wideCatalog, wideModel } from "../worker/support/wide-shop.js";
import { startInspectedWorker } from "./inspected-worker.js";

const LIMIT_MB = 96;

async function open(worker, market, items) {
  const [path, model] = [`/markets/${market}`, wideModel(market)];
  expect((await worker.admin("PUT", `${path}/catalog`, { items }, ALONE)).status).toBe(200);
  expect((await worker.admin("POST", `${path}/models`, { model }, ALONE)).status).toBe(200);
}

/** Over the whole catalogue and over named items, which prepare different things. */
async function serve(worker, market) {
  for (const items of [undefined, [{ id: "item-0" }, { id: "item-1" }]]) {
    const { body } = await worker.decide(market, { visitor: "v", items }, ALONE);
    expect(body).toMatchObject({ reason: "model" });
  }
}

async function expectWithinLimit(worker, when) {
  const megabytes = await worker.liveMegabytes();
  console.log(`${when}: ${megabytes.toFixed(1)} MB live`);
  expect(megabytes).toBeLessThan(LIMIT_MB);
}

test.each([
  [200, 2000],
  [12, 20_000],
])("%d markets of %d items with 20 features are served within the limit", async (count, size) => {
  const worker = await startInspectedWorker();
  const markets = Array.from({ length: count }, (_, m) => `market-${m}`);
  for (const market of markets) await open(worker, market, wideCatalog(size, market));
  for (const market of markets) await serve(worker, market);
  await expectWithinLimit(worker, `${count} × ${size}, in turn`);
  await Promise.all(markets.slice(0, 40).map((market) => serve(worker, market)));
  await expectWithinLimit(worker, `${count} × ${size}, at once`);

  const notes = "n".repeat(540);
  const largest = wideCatalog(20_000, "largest").map((item) => {
    return { ...item, features: { ...item.features, notes: notes + item.id } };
  });
  expect(JSON.stringify(largest).length / LIMITS.uploadBytes).toBeGreaterThan(0.95);
  await open(worker, "largest", largest);
  await serve(worker, "largest");
  await expectWithinLimit(worker, "and a catalogue of 20 MiB");
});
