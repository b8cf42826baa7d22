// The fixtures were written by the first release. Never regenerate them: users have such files.
import { cpSync, readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { eventSchema } from "../../shared/schema/events.js";
import { catalogSchema } from "../../shared/schema/item.js";
import { settingsSchema } from "../../shared/schema/settings.js";
import { packageFile } from "../../trainer/files/package-files.js";
import { scratchFolder } from "../support/cli.js";
import { startTestWorker } from "../support/worker.js";

const fixture = (name) => packageFile("test", "fixtures", "format-1", name);
const [settings, catalog, events] = ["settings", "catalog", "events"].map((name) =>
  JSON.parse(readFileSync(fixture(`${name}.json`), "utf8")),
);

test("format-1 settings, catalogues and events are valid", () => {
  expect(settingsSchema.parse(settings)).toMatchObject(settings);
  expect(catalogSchema.parse(catalog)).toMatchObject(catalog);
  expect(events.map((event) => eventSchema.parse(event))).toMatchObject(events);
});

test("a format-1 store opens, and serving carries on from it", async () => {
  const stateDir = scratchFolder();
  cpSync(fixture("worker-state"), stateDir, { recursive: true });
  const worker = await startTestWorker({ stateDir });
  onTestFinished(worker.stop);
  const read = async (path) => (await worker.admin("GET", `/markets/berlin${path}`)).body;
  expect(await read("")).toMatchObject(settings);
  expect(await read("/catalog")).toMatchObject(catalog);
  expect((await read("/changes")).changes).toHaveLength(4);
  expect(await worker.events()).toMatchObject(events);

  const decisions = events.filter(({ type }) => type === "decision");
  for (const [i, { arm, model, reason, visitor }] of decisions.entries()) {
    const { body } = await worker.decide("berlin", { visitor: `v-${i}` });
    expect(body).toMatchObject({ arm, model, reason });
    expect((await worker.events()).find(({ id }) => id === body.id).visitor).toBe(visitor);
  }

  const answers = [];
  for (const { id, items } of decisions.slice(0, 2)) {
    answers.push((await worker.outcome(id, items[0].id)).body.status);
  }
  expect(answers).toEqual(["stored", "duplicate"]);
  const lines = [{ item: catalog.items[0].id, quantity: 2, price: 3.49 }];
  await worker.order("berlin", { id: "1", visitor: "v-0", lines });
  expect((await worker.events()).find(({ type }) => type === "order")).toMatchObject({
    visitor: decisions[0].visitor,
    lines,
  });
  const { models } = await read("/models");
  expect((await worker.admin("POST", "/markets/berlin/rollback")).body.id).toBe(models[1].id);
});
