import { createOptimizer } from "../../dist/index.js";
import { createRandom, normal } from "../../shared/math/random.js";
import { randomInformation } from "../support/brute-force.js";
import { timeInTurns } from "../support/timing.js";

const SIZES = [
  [30, 10],
  [100, 20],
  [100, 50],
  [1000, 20],
];
const NESTED = [
  [100, 20, 0.45],
  [1000, 20, 0.45],
];
const REQUESTS = 16;
const WIDTHS = { narrow: 0.1, wide: 1 };

/** Features are in [0, 1]. In the first world few buy, the second is that of §5.1, and the rest have utilities in the tens. */
const WORLDS = {
  "utilities near −6": { mean: -6, spread: 3, sensitivity: 1, maxPrice: 10 },
  "utilities near 1": { mean: 1, spread: 3, sensitivity: 1, maxPrice: 10 },
  "utilities of 20, prices at their bounds": { mean: 20, spread: 3, sensitivity: 1, maxPrice: 10 },
  "utilities of 20, free prices": { mean: 20, spread: 3, sensitivity: 1, maxPrice: 100 },
  "utilities ten times over": { mean: 10, spread: 30, sensitivity: 10, maxPrice: 10 },
};

function compare(count, d, width, { mean, spread, sensitivity, maxPrice }, nesting) {
  const random = createRandom(`${count} ${d}`);
  const vector = (draw) => Array.from({ length: d }, draw);
  const optimize = createOptimizer({
    theta: vector(() => (2 * mean + spread * Math.sqrt(d) * normal(random)) / d),
    gamma: vector(() => (sensitivity * (1 + 2 * random())) / d),
    information: randomInformation(random, d, width / Math.sqrt(d)),
    alpha: 0.5,
    beta: 0.02,
    minSensitivity: 0.1,
    nesting,
  });
  const candidate = () => ({ features: vector(() => Number(random().toFixed(4))), maxPrice });
  const texts = Array.from({ length: REQUESTS }, () =>
    JSON.stringify(Array.from({ length: count }, candidate)),
  );
  const parsed = texts.map((text) => JSON.parse(text));
  const [solving, parsing] = timeInTurns(
    [
      (call) => optimize(parsed[call % REQUESTS], { capacity: 5 }),
      (call) => JSON.parse(texts[call % REQUESTS]),
    ],
    { calls: Math.ceil(20_000 / count / REQUESTS) * REQUESTS },
  );
  return {
    ratio: solving / parsing,
    detail: `${solving.toFixed(0)} against ${parsing.toFixed(0)} µs`,
  };
}

export async function run() {
  return [...SIZES, ...NESTED].map(([count, d, nesting = 1]) => {
    const cases = Object.entries(WORLDS).flatMap(([name, world]) =>
      Object.entries(WIDTHS).map(([sets, width]) => ({
        name: `${name} and ${sets} confidence sets`,
        ...compare(count, d, width, world, nesting),
      })),
    );
    const [worst] = cases.sort((a, b) => b.ratio - a.ratio);
    const limit = nesting < 1 ? 0.5 : count === SIZES[0][0] ? 0.8 : 0.4;
    return {
      work: `optimize, N = ${count}, d = ${d}${nesting < 1 ? `, nesting ${nesting}` : ""}`,
      comparedWith: "JSON.parse of the candidates",
      ratio: worst.ratio,
      target: `at most ${limit}`,
      met: worst.ratio <= limit,
      detail: `the worst of ${cases.length} cases, ${worst.name}: ${worst.detail}; the best is ${cases.at(-1).ratio.toFixed(2)}`,
    };
  });
}
