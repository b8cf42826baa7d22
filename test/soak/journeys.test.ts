import { expect, test } from "vitest";
import { mean } from "../../shared/math/sum.js";
import { fitOptionsSchema } from "../../shared/schema/fit-options.js";
import { forEachAtOnce } from "../../trainer/admin-client/concurrency.js";
import { elasticitiesOf } from "../../trainer/evaluate/elasticities.js";
import { scratchFolder, tjap } from "../support/cli.js";
import { ELASTICITY, journeys, LIST_PRICE } from "../support/journeys.js";
import { read } from "../support/logs.js";
import { startInspectedWorker } from "./inspected-worker.js";

/** Each shopper's steps. A customer's order names no browser. */
function byShopper(steps) {
  const shoppers = [];
  for (const step of steps) {
    if (step.browser && step.browser !== shoppers.at(-1)?.[0].browser) shoppers.push([]);
    shoppers.at(-1).push(step);
  }
  return shoppers;
}

test("from the storefront's routes to a published model, journeys give their elasticity", async () => {
  const shoppers = byShopper(journeys("served", 12_000));
  const worker = await startInspectedWorker();
  const settings = { attributionSeconds: 0, awaitLogging: true, capacity: 6 };
  await worker.configure("shop", { ...settings, pricing: { scope: "visitor" } });

  // There is no model yet, so each page is answered with the day's prices as they were sent.
  async function shop(steps) {
    let hold;
    for (const { kind, browser, account, order, items: seen } of steps) {
      const shopper = { visitor: account ?? browser, hold };
      const items = seen.map(({ id, price, brand }) => ({ id, price, features: { brand } }));
      const lines = seen.map(({ id, price, quantity }) => ({ item: id, price, quantity }));
      const { status, body } = await (kind === "order"
        ? worker.order("shop", { id: order, ...shopper, lines })
        : worker[kind === "cart" ? "prices" : "decide"]("shop", { ...shopper, items }));
      expect(status, JSON.stringify(body)).toBe(200);
      hold = body.hold ?? hold;
    }
  }

  await forEachAtOnce(shoppers, shop, 8);
  const args = ["train", "--json", "--url", worker.url, "--state", scratchFolder()];
  const { stdout } = await tjap(args, { env: worker.env });
  const [{ model: id }] = JSON.parse(stdout).markets;
  const model = (await worker.admin("GET", `/markets/shop/models/${id}`)).body;
  const log = await tjap(["export", "--market", "shop", "--url", worker.url], { env: worker.env });
  const { markets } = await read(log.stdout);
  const { items } = elasticitiesOf(model, markets, fitOptionsSchema.parse({}));
  const truth = (-ELASTICITY * mean(items.map(({ price }) => price))) / LIST_PRICE;
  const estimate = mean(items.map(({ elasticity }) => elasticity));
  console.log(`Elasticity ${estimate.toFixed(2)}, against a true ${truth.toFixed(2)}`);
  expect(Math.abs(estimate / truth - 1)).toBeLessThan(0.15);
});
