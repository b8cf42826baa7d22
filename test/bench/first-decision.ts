// A market's first decision in a fresh workerd, against JSON.parse of its catalogue in the same one.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ALONE } from "../support/worker.js";
import { startBundled } from "../worker/support/faulty-worker.js";
import { largeShop } from "./support/large-shop.js";
import { median, row } from "./support/measure.js";
import { withCpu } from "./support/workerd-cpu.js";

const ROUNDS = 5;
const ENTRY = new URL("support/cold-worker.ts", import.meta.url);
async function publish(worker, market, { model, settings, items }) {
  const path = `/markets/${market}`;
  const answers = [
    await worker.admin("PUT", path, settings, ALONE),
    await worker.admin("PUT", `${path}/catalog`, { items }, ALONE),
    await worker.admin("POST", `${path}/models`, { model: { ...model, market } }, ALONE),
  ];
  const refused = answers.find(({ status }) => status !== 200);
  if (refused) throw new Error(JSON.stringify(refused.body));
}

async function measure(stateDir, shop) {
  const worker = await withCpu(() => startBundled(ENTRY, { stateDir }));
  try {
    async function time(call) {
      const settle = () => new Promise((done) => setTimeout(done, 200));
      await settle();
      const before = worker.cpu();
      const { body } = await call();
      if (body && body.reason !== "model") throw new Error(JSON.stringify(body));
      if (process.platform === "linux") await settle();
      return worker.cpu() - before;
    }
    await worker.send("POST", "/load", JSON.stringify({ items: shop.items }), ALONE);
    const decide = (market) => time(() => worker.decide(market, shop.visit(), ALONE));
    const isolate = await decide("small");
    const [first, second] = [await decide("large"), await decide("large")];
    const parsing = await time(() => worker.send("POST", "/parse", undefined, ALONE));
    return { isolate, first, second, parsing };
  } finally {
    await worker.stop();
  }
}

export async function run() {
  const stateDir = mkdtempSync(join(tmpdir(), "tjap-bench-"));
  try {
    const shop = largeShop();
    const publisher = await startBundled(ENTRY, { stateDir });
    try {
      await publish(publisher, "large", shop);
      await publish(publisher, "small", largeShop(10));
      // The last change of each market reaches KV a second after the one before it.
      await new Promise((done) => setTimeout(done, 3000));
    } finally {
      await publisher.stop();
    }
    const rounds = [];
    while (rounds.length < ROUNDS) rounds.push(await measure(stateDir, shop));
    const ms = (field) => `${median(rounds.map((round) => round[field])).toFixed(1)} ms`;
    const found = row(
      "A market's first decision, 10,000 items × 20 features",
      "JSON.parse of the catalogue",
      {
        ratio: median(rounds.map(({ first, parsing }) => first / parsing)),
        limit: 1,
        detail: `${ms("first")} against ${ms("parsing")}; its second took ${ms("second")}, and the isolate's first, for a market of 10 items, ${ms("isolate")}`,
      },
    );
    return [found];
  } finally {
    rmSync(stateDir, { recursive: true, force: true });
  }
}
