import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { sum } from "../../../shared/math/sum.js";
import { createCoffeeShop, logsOf } from "../../../trainer/demo/shop.js";
import { sharesOf } from "../../../trainer/simulate/shop/demand.js";
import { bestSellers } from "../../../trainer/simulate/shop/history.js";
import { CLI, scratchFolder, tjap } from "../../support/cli.js";
import { workerClient } from "../../support/worker.js";

/** Starts a demo, and returns once it has printed `text`. */
async function startDemo(args, text) {
  const folder = scratchFolder();
  const env = { ...process.env, TMPDIR: folder };
  const child = spawn(process.execPath, [CLI, "demo", ...args], { env });
  onTestFinished(() => child.kill());
  const closed = once(child, "close");
  let output = "";
  await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding("utf8").on("data", (chunk) => {
        output += chunk;
        if (output.includes(text)) resolve();
      });
    }
    closed.then(() => reject(new Error(output)));
  });
  async function interrupt() {
    child.kill("SIGINT");
    const [code] = await closed;
    return { code, left: readdirSync(folder) };
  }
  return { output, interrupt };
}

it("launches, serves and retrains a market, and prints what the Worker's log holds", async () => {
  const shop = createCoffeeShop("demo");
  const text = (shelf) => shelf.map(({ id, price }) => `${id} ${price}`).join();
  const unaided = bestSellers(shop, logsOf(shop)).map((shelf) =>
    text(shelf.map(({ item }) => item)),
  );
  const { output, interrupt } = await startDemo(["--visitors", "400", "--keep"], "Ctrl-C");
  const rows = [...output.matchAll(/^ +(\d+) +€(\S+) +€(\S+) +€(\S+) /gm)].map((row) =>
    row.slice(1).map(Number),
  );
  expect(rows.map(([visitors]) => visitors)).toEqual([25, 50, 100, 200, 400]);
  for (const [, , earned, best] of rows) expect(earned).toBeLessThanOrEqual(best);
  expect(output).toMatch(/% more than the best sellers at list prices/);

  const [, url, adminToken] = /Dashboard: (\S+)\/dashboard#market=lisbon&token=(\w+)/.exec(output);
  const { admin, events } = workerClient(url, { adminToken });
  const { models } = (await admin("GET", "/markets/lisbon/models")).body;
  expect(models.at(-1)).toMatchObject({ origin: "train", decisions: 0 });
  expect(models[0].decisions).toBeGreaterThan(0);
  const { health, experiment, till } = (await admin("GET", "/markets/lisbon/report")).body;
  expect(health).toMatchObject({ decisions: 400, pending: 0, withoutModel: 0, withWarnings: 0 });
  const [, treated] = experiment.arms;
  const perThousand = Math.round(1000 * treated.profitPerVisitor);
  expect(output).toContain(`saw ${till.orders} orders. It measured €${perThousand} against`);
  expect(experiment.outside.orders).toBe(0);
  expect((await admin("GET", "/markets/lisbon")).body.pricing.scope).toBe("visitor");

  // The control is fair: it is shown the best sellers of each page, at list prices.
  const ofControl = (await events("lisbon")).filter(({ arm, items }) => arm === "control" && items);
  expect(new Set(ofControl.map(({ items }) => text(items)))).toEqual(new Set(unaided));

  expect(await interrupt()).toEqual({ code: 0, left: [] });
});

it("takes about half of a discount's extra buyers from the page's other coffees", () => {
  const { pages, newMarket, options } = createCoffeeShop("demo");
  const demand = newMarket.demandIn(options.weeks);
  const shelf = pages[0].slice(0, options.capacity).map((item) => ({ item, price: item.price }));
  const cut = shelf.with(0, { ...shelf[0], price: 0.9 * shelf[0].price });
  const [before, after] = [shelf, cut].map((shown) => sharesOf(demand, shown));
  expect((sum(after) - sum(before)) / (after[0] - before[0])).toBeCloseTo(0.5, 0.7);
});

it("cleans up when it is interrupted halfway", async () => {
  const { interrupt } = await startDemo([], "Best possible");
  expect(await interrupt()).toEqual({ code: 130, left: [] });
});

it("refuses too few visitors", async () => {
  const { code, stderr } = await tjap(["demo", "--visitors", "3"]);
  expect(code).toBe(1);
  expect(stderr).toContain("Expected 400 to");
});
