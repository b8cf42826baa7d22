import { expect, onTestFinished, test } from "vitest";
import { createClient } from "../../client/index.js";
import { scratchFolder, tjap } from "../support/cli.js";
import { PROMPT } from "../support/traffic.js";
import { startTestWorker } from "../support/worker.js";
import { modelFor, PATIENTLY, VISIT } from "../worker/support/shop.js";

test("an offer that the network held up is logged, and left out of what is fitted", async () => {
  const worker = await startTestWorker();
  onTestFinished(worker.stop);
  await worker.configure("m", PROMPT);
  await worker.publish(modelFor("m"));
  const shown = (await worker.decide("m", VISIT)).body;
  const held = (await worker.decide("m", VISIT)).body;

  let arrive;
  const arrival = new Promise((resolve) => {
    arrive = () => resolve(Response.json(held));
  });
  const client = createClient({
    ...{ url: worker.url, apiKey: worker.apiKey, timeoutMs: 20, onError() {} },
    fetch: (url, init) => (url.endsWith("/decisions") ? arrival : fetch(url, init)),
  });
  expect((await client.decide("m", VISIT)).reason).toBe("fallback");
  arrive();
  await expect.poll(() => worker.events("m"), PATIENTLY).toHaveLength(3);

  const options = { env: worker.env, cwd: scratchFolder() };
  const { stdout } = await tjap(["export", "--market", "m", "--url", worker.url], options);
  expect([stdout.includes(shown.id), stdout.includes(held.id)]).toEqual([true, false]);
});
