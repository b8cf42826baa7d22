// Who set each price, and the list price beside it, from the Worker to a fit and to an export.
import { afterAll, beforeAll, expect, test } from "vitest";
import { toObservations } from "../../../trainer/dataset/to-observations.js";
import { MarketStore } from "../../../trainer/events/market-store.js";
import { readNewEvents } from "../../../trainer/events/read-events.js";
import { Market } from "../../../trainer/job/market.js";
import { fit } from "../../../trainer/library.js";
import { tjap } from "../../support/cli.js";
import { createJob } from "../../support/job.js";
import { juiceLog } from "../../support/juice-log.js";
import { read } from "../../support/logs.js";
import { PROMPT, SHELF, sendVisitors } from "../../support/traffic.js";
import { startTestWorker } from "../../support/worker.js";

let worker;
beforeAll(async () => {
  worker = await startTestWorker();
});
afterAll(() => worker.stop());

const shelfOf = (rise) =>
  SHELF.map((item) => ({
    ...item,
    price: item.price * rise,
    features: { ...item.features, reason: "model", list_price: 1 },
  }));

const pricingOf = (visits) =>
  Object.fromEntries(
    visits.map(({ id, reason, items }) => [
      id,
      [reason, ...items.map((item) => [item.id, item.price, item.listPrice])],
    ]),
  );

/** Serves visitors under `settings`, with list prices `rise` times the shelf's. */
async function serve(market, seed, settings, rise) {
  await worker.configure(market, {
    ...PROMPT,
    rollout: {},
    exploration: { minRate: 0.5, maxRate: 0.5 },
    ...settings,
  });
  const shelf = shelfOf(rise);
  const answers = await sendVisitors(worker, market, 30, { seed, items: () => shelf });
  return answers.map((answer, t) => ({
    ...answer,
    visitor: `${seed}-${t}`,
    items: answer.items.map(({ id, price }) => ({
      id,
      price,
      listPrice: answer.reason === "list" ? undefined : shelf.find((of) => of.id === id).price,
    })),
  }));
}

/** The log that the job would fit. */
async function jobLog(name) {
  const { client, stateDir } = createJob(worker, [name]);
  const store = new MarketStore(stateDir, name);
  await readNewEvents({ client, shards: (await client.shards()).shards }, [store]);
  const { now, markets } = await client.markets();
  return toObservations([new Market(markets[0], store, now).log().data]);
}

test.each(["outcomes", "orders"])("they reach the job and the exports, with %s", async (market) => {
  await worker.publish(await fit(juiceLog({ market }), { method: "mle" }));
  const served = [
    ...(await serve(market, "before", {}, 1)),
    ...(await serve(market, "after", {}, 1.5)),
  ];
  const shadowed = await serve(market, "shadow", { shadow: true }, 1);
  expect(new Set(served.map(({ reason }) => reason))).toEqual(
    new Set(["model", "explore", "list"]),
  );
  expect(new Set(shadowed.map(({ reason }) => reason))).toEqual(new Set(["list"]));
  if (market === "orders") {
    const { visitor, items } = served.find(({ chosen }) => chosen === null);
    const lines = [{ item: items[0].id, quantity: 1, price: items[0].price }];
    expect((await worker.order(market, { id: "o1", visitor, lines })).status).toBeLessThan(300);
  }
  // The shop showed its own prices in place of this offer, and the log does not have them.
  const late = await worker.decide(market, { visitor: "late", items: SHELF });
  await worker.send("POST", "/v1/outcomes", { decision: late.body.id, item: null, shown: false });

  const expected = pricingOf([...served, ...shadowed]);
  const fitted = await jobLog(market);
  expect(pricingOf(fitted)).toEqual(expected);
  for (const format of ["csv", "jsonl"]) {
    const line = `export --url ${worker.url} --market ${market} --slots --format ${format}`;
    const { stdout } = await tjap(line.split(" "), { env: worker.env });
    const { visits, warnings } = await read(stdout);
    expect({ visits, warnings }).toEqual({ visits: fitted, warnings: [] });
  }
});

test("list prices read back from the shards, whether they recur or move with every visit", async () => {
  await worker.publish(await fit(juiceLog({ market: "fares" }), { method: "mle" }));
  const arms = [{ name: "model", policy: "model", weight: 1 }];
  await worker.configure("fares", { ...PROMPT, rollout: { arms } });
  const items = (t) =>
    SHELF.map(({ features, ...item }, i) => ({
      ...item,
      price: item.price + (i % 2) * (t / 64),
      ...(i < 2 && { features }),
    }));
  const answers = await sendVisitors(worker, "fares", 40, { items });
  const events = await worker.events("fares");
  for (const [t, answer] of answers.entries()) {
    const expected = answer.items.map(({ id, price }) => {
      const sent = items(t).find((item) => item.id === id);
      return { id, price, listPrice: sent.price, features: sent.features };
    });
    expect(events.find(({ id }) => id === answer.id).items).toEqual(expected);
  }
});
