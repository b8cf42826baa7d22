import { startTestWorker } from "../support/worker.js";
import { startBundled } from "../worker/support/faulty-worker.js";
import {
  COLUMNS,
  CONNECTIONS,
  generateBody,
  generateModel,
  ITEMS,
  many,
  measure,
  ROUNDS,
} from "./support/load.js";
import { median } from "./support/measure.js";

export async function run() {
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
