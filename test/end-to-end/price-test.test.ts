// A shop whose prices never moved, through the real Worker and the job.
import { afterAll, beforeAll, expect, test } from "vitest";
import { createRandom } from "../../shared/math/random.js";
import { itemElasticity } from "../../shared/model/elasticity.js";
import { drawChoice } from "../../shared/model/mnl.js";
import { createJob } from "../support/job.js";
import { trueUtility } from "../support/juice-log.js";
import { PROMPT, SHELF, sendVisitors } from "../support/traffic.js";
import { startTestWorker } from "../support/worker.js";

let worker;

beforeAll(async () => {
  worker = await startTestWorker();
});
afterAll(() => worker.stop());

const items = SHELF.map(({ id, price }) => ({ id, price }));

/** Publishes a market's first model, from a log at list prices. */
async function launch(market, settings) {
  const random = createRandom("list prices");
  const utilities = SHELF.map((item) => trueUtility(item));
  const log = Array.from({ length: 600 }, (_, t) => ({
    ...{ market, id: `${t}`, items },
    chosen: SHELF[drawChoice(utilities, random)]?.id ?? null,
  }));
  await worker.configure(market, {
    ...PROMPT,
    capacity: 4,
    rules: { maxChange: 0.3 },
    ...settings,
  });
  const job = createJob(worker, [market]);
  await job.train({ log });
  return job;
}

test("the first model tests prices, and a refit on those visits ends the test", async () => {
  const job = await launch("shop");
  expect((await job.live()).explorationRate).toBe(0.5);

  const visits = await sendVisitors(worker, "shop", 1000, { items: () => items });
  const tested = visits.filter(({ reason }) => reason === "explore");
  expect(tested.length / visits.length).toBeCloseTo(0.5, 1);
  const offered = visits.flatMap((visit) => visit.items).filter(({ id }) => id === "a-large");
  expect(new Set(offered.map(({ price }) => price)).size).toBe(3);

  await job.train();
  const model = await job.live();
  expect(model.explorationRate).toBe(0);
  for (const item of SHELF) {
    const truth = trueUtility({ ...item, price: 2 * item.price }) - trueUtility(item);
    const { low, high, dataShare } = itemElasticity(model)({
      id: item.id,
      price: item.price,
      probability: 0,
    });
    expect([low < truth, truth < high, dataShare > 0.5]).toEqual([true, true, true]);
  }
});

test("a shopper's cart keeps her test prices after the refit that ends the tests", async () => {
  const job = await launch("carts", { pricing: { scope: "visitor" } });
  const visits = await sendVisitors(worker, "carts", 1000, { items: () => items });
  const t = visits.findIndex(({ reason }) => reason === "explore");
  await job.train();
  expect((await job.live()).explorationRate).toBe(0);

  const byId = (offer) => Object.fromEntries(offer.items.map(({ id, price }) => [id, price]));
  const pricesFor = async (who) => byId((await worker.prices("carts", { ...who, items })).body);
  const tested = byId(visits[t]);
  expect(await pricesFor({ visitor: `carts-${t}`, hold: visits[t].hold })).toMatchObject(tested);
  expect(await pricesFor({ visitor: "newcomer" })).not.toMatchObject(tested);
});
