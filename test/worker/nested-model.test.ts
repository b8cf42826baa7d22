import { afterAll, beforeAll, expect, it } from "vitest";
import { createPolicy } from "../../shared/policy/policy.js";
import { nestedPage } from "../support/nested-page.js";
import { startTestWorker } from "../support/worker.js";

let worker;
beforeAll(async () => {
  worker = await startTestWorker();
});
afterAll(() => worker?.stop());

it.each(["request", "visitor", "market"])(
  "serves a format-3 model as the library does, in the scope %s",
  async (scope) => {
    const page = nestedPage({ error: 0.04, sale: { value: 0.4, error: 0.1 } });
    const model = { ...page.model, market: scope };
    const settings = { capacity: 3, pricing: { scope }, rules: { maxChange: 0.4 } };
    await worker.configure(scope, settings);
    await worker.publish(model);
    const request = { visitor: "v-1", items: page.items };
    const { body } = await worker.decide(scope, request);
    expect(body).toMatchObject(createPolicy(model, { settings }).decide(request));
  },
);
