import { resolve } from "node:path";
import autocannon from "autocannon";
import { createRandom, normal } from "../../shared/math/random.js";
import { API_KEY, startTestWorker } from "../support/worker.js";
import { startBundled } from "../worker/support/faulty-worker.js";
import { modelFor } from "../worker/support/shop.js";
import { row } from "./support/measure.js";
import { withCpu } from "./support/workerd-cpu.js";

const [ITEMS, COLUMNS, CONNECTIONS, ROUNDS, REQUESTS] = [100, 20, 10, 9, 1000];

const random = createRandom("route");
const many = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const names = many(COLUMNS - 1, (j) => `x${j + 1}`);
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** α and β are above 0, and W is dense: the information of 500 random offers. */
function generateModel() {
  const base = modelFor("bench");
  const rows = many(500, () => {
    const [x, price] = [[1, ...names.map(() => normal(random))], 1 + 5 * random()];
    return [...x, ...x.map((value) => -price * value)];
  });
  const entry = (i, j) => rows.reduce((sum, row) => sum + 0.2 * (row[i] * row[j]), +(i === j));
  const [intercept, column] = base.coding.columns;
  return {
    ...base,
    coding: {
      features: names.map((name) => ({ kind: "number", name, mean: 0 })),
      columns: [
        intercept,
        ...names.map((name) => ({ ...column, name, factors: [{ feature: name }] })),
      ],
      priceScale: 1,
    },
    theta: many(COLUMNS, () => 0.2 * normal(random)),
    gamma: [0.8, ...names.map(() => 0.02 * normal(random))],
    information: many(2 * COLUMNS, (i) => many(2 * COLUMNS, (j) => entry(i, j))),
    alpha: 1,
    beta: 0.02,
  };
}

function generateBody(visit) {
  const items = many(ITEMS, (i) => ({
    id: `item-${i}`,
    features: Object.fromEntries(names.map((name) => [name, Number(normal(random).toFixed(4))])),
    price: 4,
    minPrice: 1,
    maxPrice: 10,
  }));
  return JSON.stringify({ visitor: `v-${visit}`, items });
}

async function measure({ url, logs, cpu }, bodies) {
  const latencies = [];
  const start = performance.now();
  const cpuBefore = cpu?.();
  let end = start;
  const load = autocannon({
    url: `${url}/v1/markets/bench/decisions`,
    method: "POST",
    headers: { Authorization: `Bearer ${API_KEY}` },
    requests: bodies.map((body) => ({ body })),
    connections: CONNECTIONS,
    amount: REQUESTS,
  });
  // Timed here, because autocannon rounds a run to seconds and a latency to milliseconds.
  load.on("response", (_client, _status, _bytes, ms) => {
    latencies.push(ms);
    end = performance.now();
  });
  if ((await load).non2xx > 0) throw new Error(`Requests were refused: ${logs.at(-1)}`);
  // An overloaded workerd may close a waiting connection, so count the answers that came.
  const answers = latencies.sort((a, b) => a - b).length;
  const p99 = latencies[Math.floor(0.99 * answers)];
  return {
    answers,
    rate: (1000 * answers) / (end - start),
    p99,
    cpu: (cpu?.() - cpuBefore) / answers,
  };
}

function withEffects(model, items) {
  const each = (draw) => items.map(draw);
  return {
    ...model,
    format: 2,
    method: "adaptive",
    gamma: model.gamma.map((value) => 4 * value),
    items: {
      ids: each(({ id }) => id),
      usualPrice: each(({ price }) => price),
      appeal: each(() => 0.3 * normal(random)),
      appealError: each(() => 0.2),
      sensitivity: each(() => 0.2 * normal(random)),
      sensitivityError: each(() => 0.2),
      shelves: { shown: each(() => 0.05), weight: each(() => 1), price: each(() => 1) },
      unseen: { appeal: 0, sensitivity: 0, typicalPrice: 4, appealError: 1, sensitivityError: 0.4 },
      priorCovariance: many(COLUMNS, (i) => many(COLUMNS, (j) => +(i === j))),
      alpha: 0.5,
    },
  };
}

/** TJAP_RELEASE_DIST names the release's build. Without it this build plays its part. */
async function compareWithRelease(alpha) {
  const dist = process.env.TJAP_RELEASE_DIST;
  const script = dist && resolve(dist, "worker", "index.js");
  const [model, { items }] = [{ ...generateModel(), alpha }, JSON.parse(generateBody(0))];
  const ours = await withCpu(startTestWorker);
  const theirs = await withCpu(() => startTestWorker({ script }));
  async function compare(what, requests) {
    // The dearest hold: it is full, and knows none of these items, so it is sealed again each time.
    const seen = many(ITEMS, (i) => ({ id: `seen-${i}`, price: 4 }));
    const { hold } = (await ours.prices("bench", { visitor: "v", items: seen })).body;
    const sides = [
      [ours, requests.map((request) => JSON.stringify({ ...request, hold }))],
      [theirs, requests.map((request) => JSON.stringify(request))],
    ];
    for (const [worker, [body]] of sides) {
      const answer = (await worker.decide("bench", body)).body;
      if (answer.reason !== "model" || answer.warnings) throw new Error(JSON.stringify(answer));
    }
    const rounds = [];
    while (rounds.length <= ROUNDS) {
      rounds.push([(await measure(...sides[0])).cpu, (await measure(...sides[1])).cpu]);
    }
    const timed = rounds.slice(1);
    const [held, plain] = [0, 1].map((side) => median(timed.map((pair) => pair[side])).toFixed(2));
    return row(
      `A decision with item effects and a hold, N = ${ITEMS}, d = ${COLUMNS}, α = ${alpha}, ${what}`,
      dist ? "The release's" : "One with neither",
      {
        ratio: median(timed.map(([a, b]) => a / b)),
        limit: 1.2,
        detail: `${held} against ${plain} ms of workerd's CPU, logging included`,
      },
    );
  }
  try {
    await ours.configure("bench", { pricing: { scope: "visitor" } });
    await Promise.all([ours.publish(withEffects(model, items)), theirs.publish(model)]);
    const inline = await compare(
      "items inline",
      many(20, (visit) => JSON.parse(generateBody(visit))),
    );
    for (const worker of [ours, theirs])
      await worker.admin("PUT", "/markets/bench/catalog", { items });
    return [
      inline,
      await compare(
        "from the catalogue",
        many(20, (visit) => ({ visitor: `v-${visit}` })),
      ),
    ];
  } finally {
    await Promise.all([ours.stop(), theirs.stop()]);
  }
}

async function compareWithPlainRoute() {
  const bodies = many(20, generateBody);
  const tjap = await startTestWorker();
  const baseline = await startBundled(new URL("support/baseline-route.ts", import.meta.url));
  const rounds = [];
  try {
    await tjap.publish(generateModel());
    const { reason } = (await tjap.decide("bench", bodies[0])).body;
    if (reason !== "model") throw new Error(`The benchmark's decisions have reason "${reason}".`);
    for (let round = 0; round <= ROUNDS; round++) {
      rounds.push([await measure(tjap, bodies), await measure(baseline, bodies)]);
    }
    const logged = (await tjap.events()).length;
    const answered = rounds.reduce((sum, [{ answers }]) => sum + answers, 1);
    if (logged < answered) throw new Error(`Only ${logged} of ${answered} decisions were logged.`);
  } finally {
    await Promise.all([tjap.stop(), baseline.stop()]);
  }

  // The first round warms the compiler.
  const timed = rounds.slice(1);
  function rowOf(figure, what, unit, target, meets) {
    const ratio = median(timed.map(([ours, theirs]) => ours[figure] / theirs[figure]));
    const [ours, theirs] = [0, 1].map((side) => median(timed.map((pair) => pair[side][figure])));
    return {
      work: `Decision route in workerd, N = ${ITEMS}, d = ${COLUMNS}, items inline: ${what}`,
      comparedWith: "A route that parses the same body and writes one event",
      ratio,
      target,
      met: meets(ratio),
      detail: `${ours.toFixed(0)} against ${theirs.toFixed(0)} ${unit}; ${CONNECTIONS} connections, median of ${ROUNDS} alternating rounds`,
    };
  }
  return [
    rowOf("rate", "throughput", "requests a second", "at least 0.7×", (ratio) => ratio >= 0.7),
    rowOf("p99", "p99 latency", "ms", "at most 1.5×", (ratio) => ratio <= 1.5),
  ];
}

export async function run() {
  // With 0.2 the bonus is about a fitted shop's. With 1 far more items must be priced.
  const rows = [
    await compareWithPlainRoute(),
    await compareWithRelease(0.2),
    await compareWithRelease(1),
  ];
  return rows.flat();
}
