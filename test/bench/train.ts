// `tjap train` on 50 markets: a run after 1% new events against its first run, each a whole process.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import pRetry from "p-retry";
import { createRandom, normal } from "../../shared/math/random.js";
import { drawChoice } from "../../shared/model/mnl.js";
import { forEachAtOnce } from "../../trainer/admin-client/concurrency.js";
import { tjap } from "../support/cli.js";
import { PROMPT } from "../support/traffic.js";
import { startTestWorker } from "../support/worker.js";

const MARKETS = Array.from({ length: 50 }, (_, h) => `market-${h}`);
const DECISIONS = 500;
const FEATURES = 19;
const LATER_RUNS = 3;

const random = createRandom("train");
const common = Array.from({ length: FEATURES }, () => 0.2 * normal(random));
const tastes = MARKETS.map(() => common.map((x) => x + (random() < 0.1 ? 0.2 : 0)));
const rounded = (x) => Math.round(100 * x) / 100;

/** Five items at fixed, random prices, so that the traffic is alike before and after training. */
async function visit(worker, h) {
  const rows = Array.from({ length: 5 }, () => common.map(() => rounded(normal(random))));
  const items = rows.map((x, i) => ({
    ...{ id: `item-${i}`, price: rounded(1 + 3 * random()), fixed: true },
    features: Object.fromEntries(x.map((value, j) => [`x${j}`, value])),
  }));
  const { body } = await worker.decide(MARKETS[h], { visitor: `v${random()}`, items });
  const utilities = body.items.map(({ id, price }) =>
    rows[Number(id.at(-1))].reduce((sum, x, j) => sum + x * tastes[h][j], -price),
  );
  const bought = body.items[drawChoice(utilities, random)];
  if (bought) await worker.outcome(body.id, bought.id);
}

export async function run() {
  const worker = await startTestWorker();
  const state = mkdtempSync(join(tmpdir(), "tjap-bench-"));
  const serve = (each) =>
    forEachAtOnce(
      [...Array(each * MARKETS.length).keys()],

      // workerd may close an idle connection just as it is reused.
      (t) => pRetry(() => visit(worker, t % MARKETS.length), { retries: 2 }),
      32,
    );

  async function train(expected) {
    const started = performance.now();
    const args = ["train", "--json", "--url", worker.url, "--state", state];
    const { code, stdout, stderr } = await tjap(args, { env: worker.env });
    const seconds = (performance.now() - started) / 1000;
    if (code !== 0) throw new Error(stderr);
    const { events, markets } = JSON.parse(stdout);
    if (!markets.every(({ status }) => status === expected)) throw new Error(stdout);
    return { seconds, events };
  }

  try {
    for (const market of MARKETS) await worker.configure(market, PROMPT);
    await serve(DECISIONS);
    const first = await train("published");
    const later = [];
    while (later.length < LATER_RUNS) {
      await serve(DECISIONS / 100);
      later.push(await train("unchanged"));
    }
    const median = later.sort((a, b) => a.seconds - b.seconds)[(LATER_RUNS - 1) / 2];
    const ratio = median.seconds / first.seconds;
    const describe = ({ seconds, events }) => `${seconds.toFixed(2)} s for ${events} events`;
    return [
      {
        work: `\`tjap train\` on ${MARKETS.length} markets of ${DECISIONS} decisions, d = ${FEATURES + 1}, after 1% new events`,
        comparedWith: "Its first run",
        ratio,
        target: "at most 0.2",
        met: ratio <= 0.2,
        detail: `${describe(median)}, with no fit due, against ${describe(first)} and ${MARKETS.length} fits`,
      },
    ];
  } finally {
    await worker.stop();
    rmSync(state, { recursive: true, force: true });
  }
}
