// A whole `tjap train` process after 1,000 new events, with a million retained and with 100,000.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import pRetry from "p-retry";
import { fingerprint } from "../../shared/math/hash.js";
import { createRandom } from "../../shared/math/random.js";
import { drawChoice } from "../../shared/model/mnl.js";
import { DAY_MS, HOUR_MS } from "../../shared/time.js";
import { forEachAtOnce } from "../../trainer/admin-client/concurrency.js";
import { MarketStore } from "../../trainer/events/market-store.js";
import { startTestWorker } from "../support/worker.js";
import { measureTjap, row, timeOf } from "./support/measure.js";

const SIZES = [100_000, 1_000_000];
const [NEW_EVENTS, RUNS, EVENTS_A_DAY] = [1000, 5, 2750];
/** They have shopped all through the past, and make 30% of the new visits. */
const REGULARS = 300;
const ARMS = ["control", "model"];
const SETTINGS = {
  awaitLogging: true,
  rollout: { seed: "s", arms: ARMS.map((name) => ({ name, policy: "list", weight: 0.5 })) },
};

/** Five of 200 items. About one decision in 20 sells one, and one order in ten is refunded. */
function drawVisit(random) {
  const first = Math.floor(195 * random());
  const items = Array.from({ length: 5 }, (_, k) => ({
    ...{ id: `item-${first + k}`, price: 8 + Math.floor(5 * random()), cost: 4 },
    features: { brand: `brand-${(first + k) % 7}`, size: (first + k) % 3 },
  }));
  const utilities = items.map(({ price }) => -2.1 - 0.25 * price);
  const bought = items[drawChoice(utilities, random)];
  const lines = bought && [{ item: bought.id, quantity: 1, price: bought.price }];
  return { items, lines, refunded: bought && random() < 0.1 && [{ item: bought.id, quantity: 1 }] };
}

/** Straight into the trainer's copy: a local Worker can neither backdate nor take so many quickly. */
function writePast(store, size, regulars) {
  const random = createRandom("past");
  const [end, market] = [Date.now() - HOUR_MS, "shop"];
  const served = { model: null, reason: "list", experiment: "s", expectedRevenue: null };
  let visitor;
  for (let count = 0, saved = 0; count < size; count++) {
    const time = Math.round(end - ((size - count) * DAY_MS) / EVENTS_A_DAY);
    const id = `d1.202601-0.${count}.${"x".repeat(60)}`;
    const regular = random() < (5 * REGULARS) / size && regulars[Math.floor(REGULARS * random())];
    if (!visitor || random() < 0.5) visitor = fingerprint(id);
    const who = regular || { visitor, arm: ARMS[visitor.charCodeAt(0) % 2] };
    const { items, lines, refunded } = drawVisit(random);
    store.add({ type: "decision", id, market, time, items, ...served, ...who });
    if (lines) store.add({ type: "order", id, market, time, visitor: who.visitor, lines });
    if (refunded) store.add({ type: "refund", id, market, time, order: id, lines: refunded });
    count += Number(Boolean(lines)) + Number(Boolean(refunded));
    if (count - saved < 50_000) continue;
    store.save();
    saved = count;
  }
  store.save();
}

async function openShop(worker, state, size) {
  const random = createRandom("new");
  // workerd may close an idle connection just as it is reused.
  const call = (method, body) => pRetry(() => worker[method]("shop", body), { retries: 2 });

  async function visit(visitor) {
    const { items, lines, refunded } = drawVisit(random);
    const { id } = (await call("decide", { visitor, items })).body;
    if (lines) await call("order", { id, visitor, lines });
    if (refunded) await call("refund", { id, order: id, lines: refunded });
  }

  const serve = (visitors) => forEachAtOnce(visitors, visit, 8);
  const anyone = () =>
    random() < 0.3 ? `regular-${Math.floor(REGULARS * random())}` : `${random()}`;

  function train(expected, ...flags) {
    const run = measureTjap(["train", "--json", "--url", worker.url, "--state", state, ...flags]);
    if (!expected.test(run.output.markets[0].status)) throw new Error(JSON.stringify(run.output));
    return run;
  }

  await call("configure", SETTINGS);
  await forEachAtOnce([...Array(REGULARS).keys()], (k) =>
    call("decide", { visitor: `regular-${k}`, items: drawVisit(random).items }),
  );
  const regulars = (await worker.events()).map(({ visitor, arm }) => ({ visitor, arm }));
  const { log } = (await worker.admin("GET", "/shards")).body;
  const store = new MarketStore(join(state, `log-${fingerprint(log)}`), "shop");
  writePast(store, size, regulars);
  return {
    refit: () => train(/published/),
    async usual() {
      await serve(Array.from({ length: 0.945 * NEW_EVENTS }, anyone));
      return train(/unchanged/);
    },
    withoutCheckpoint() {
      rmSync(store.derivedPath("checkpoint.bin"));
      return train(/unchanged/);
    },
  };
}

export async function run() {
  const state = mkdtempSync(join(tmpdir(), "tjap-bench-"));
  const workers = await Promise.all(SIZES.map(() => startTestWorker()));
  Object.assign(process.env, workers[0].env);
  try {
    const shops = [];
    for (const [i, size] of SIZES.entries()) shops.push(await openShop(workers[i], state, size));
    const refits = shops.map((shop) => shop.refit());
    const runs = SIZES.map(() => []);
    while (runs[1].length < RUNS) {
      for (const [i, shop] of shops.entries()) runs[i].push(await shop.usual());
    }
    const medians = runs.map((all) => all.sort((a, b) => a.cpu - b.cpu)[(RUNS - 1) / 2]);
    const compare = (when, [small, large], limit) =>
      row(
        `\`tjap train\` with a million events retained, ${when}`,
        "100,000 retained, in CPU time",
        {
          ratio: large.cpu / small.cpu,
          limit,
          detail: `${timeOf(large)} and ${Math.round(large.mebibytes)} MiB, against ${timeOf(small)}`,
        },
      );
    return [
      compare(`after ${medians[1].output.events} new ones`, medians, 1.5),
      // These two read every event, so they should grow no faster than the log.
      compare(
        "with no checkpoint",
        shops.map((shop) => shop.withoutCheckpoint()),
        12,
      ),
      compare("when it also refits", refits, 12),
    ];
  } finally {
    await Promise.all(workers.map((worker) => worker.stop()));
    rmSync(state, { recursive: true, force: true });
  }
}
