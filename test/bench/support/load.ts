// A market's model and requests, and a round of them against a Worker.
import autocannon from "autocannon";
import { createRandom, normal } from "../../../shared/math/random.js";
import { API_KEY } from "../../support/worker.js";
import { modelFor } from "../../worker/support/shop.js";

export const [ITEMS, COLUMNS, CONNECTIONS, ROUNDS] = [100, 20, 10, 9];
const REQUESTS = 1000;

export const random = createRandom("route");
export const many = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const names = many(COLUMNS - 1, (j) => `x${j + 1}`);

/** α and β are above 0, and W is dense: the information of 500 random offers. */
export function generateModel() {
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

export function generateBody(visit) {
  const items = many(ITEMS, (i) => ({
    id: `item-${i}`,
    features: Object.fromEntries(names.map((name) => [name, Number(normal(random).toFixed(4))])),
    price: 4,
    minPrice: 1,
    maxPrice: 10,
  }));
  return JSON.stringify({ visitor: `v-${visit}`, items });
}

export async function measure({ url, logs, cpu }, bodies) {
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
