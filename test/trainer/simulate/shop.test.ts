import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { mean } from "../../../shared/math/sum.js";
import { fit } from "../../../trainer/library.js";
import { bestShelf } from "../../../trainer/simulate/shop/best-shelf.js";
import { historyOf } from "../../../trainer/simulate/shop/history.js";
import { coverageOf, launch } from "../../../trainer/simulate/shop/run.js";
import {
  createShop,
  profitOf,
  SHOP_SCENARIOS,
  SHOP_VARIATIONS,
} from "../../../trainer/simulate/shop/world.js";
import { scratchFolder, tjap } from "../../support/cli.js";

/** Every ordered shelf of up to `room` items, at every combination of eleven prices. */
function bruteForce(demand, items, room, shelf = []) {
  let best = profitOf(demand, shelf);
  for (const item of room > 0 ? items : []) {
    const others = items.filter((other) => other !== item);
    for (let step = -5; step <= 5; step++) {
      const price = item.price * (1 + step / 20);
      best = Math.max(best, bruteForce(demand, others, room - 1, [...shelf, { item, price }]));
    }
  }
  return best;
}

// At a utility of −2 items take many buyers from each other, which is the hard case.
test.each([
  ["plain", -4.9],
  ["hidden", -2],
  ["messy", -4.9],
  ["messy", -2],
])("no shelf beats the best one in %s at a utility of %d", (scenario, utility) => {
  const changes = { ...SHOP_SCENARIOS[scenario], utility, pages: 2, itemsPerPage: 5, capacity: 3 };
  const shop = createShop(1, changes);
  const demand = shop.newMarket.demandIn(30);
  for (const page of shop.pages) {
    const best = profitOf(demand, bestShelf(demand, page, shop.options));
    const ratio = best / bruteForce(demand, page, 3);
    expect(ratio).toBeGreaterThan(1 - 1e-5);
    expect(ratio).toBeLessThan(1.003);
  }
});

test("old markets log slots, cut a fifth of their prices, and never show a new item", () => {
  const shop = createShop(1, { pastVisits: 2600, newItems: 0.2 });
  const history = historyOf(shop);
  const byId = new Map(shop.items.map((item) => [item.id, item]));
  const rows = history.flatMap(({ items }) => items);
  expect(history[0].items.map(({ features }) => features.position)).toEqual([1, 2, 3, 4, 5, 6]);
  expect(mean(rows.map(({ id, price }) => Number(price < byId.get(id).price)))).toBeCloseTo(0.2, 1);
  expect(new Set(rows.map(({ id }) => byId.get(id).isNew))).toEqual(new Set([false]));
  expect(shop.items.filter(({ isNew }) => isNew).length).toBeGreaterThan(12);
});

test("elasticities vary within a category only when asked, and nothing else changes", () => {
  const [even, varied] = [{}, SHOP_VARIATIONS["varied-elasticities"]].map((changes) => {
    const { pages, newMarket } = createShop(1, changes);
    const { utility } = newMarket.demandIn(30);
    const at = (share) => pages[0].map((item) => utility(item, share * item.price, 0, 0));
    const logs = at(2).map((doubled, i) => Math.log(at(1)[i] - doubled));
    return { atList: at(1), range: Math.max(...logs) - Math.min(...logs) };
  });
  expect(even.range).toBeCloseTo(0, 10);
  expect(varied.range).toBeGreaterThan(0.5);
  expect(varied.atList).toEqual(even.atList);
});

test("a shop that never fits earns what the unaided one does", async () => {
  const shop = createShop(1, { ...SHOP_SCENARIOS.seasons, pastVisits: 2000, visits: 500 });
  const { profit, unaided, best, score } = await launch(shop, { fitsAt: [] });
  expect([profit, score]).toEqual([unaided, 0]);
  expect(best).toBeGreaterThan(1.05 * unaided);
});

test("in a small messy shop the default beats best sellers, and the paper's method does not", async () => {
  const sizes = { pages: 2, oldMarkets: 2, pastVisits: 4000, visits: 3000, utility: -3.5 };
  const shop = createShop(101, { ...SHOP_SCENARIOS.messy, ...sizes });
  const options = { history: historyOf(shop), fitsAt: [0, 0.25] };
  expect((await launch(shop, options)).score).toBeGreaterThan(0.4);
  expect((await launch(shop, { ...options, fit: { method: "tjap" } })).score).toBeLessThan(0);
});

test("intervals hold the shop's own elasticities, and not those of a thriftier one", async () => {
  const sizes = { pages: 1, oldMarkets: 1, pastVisits: 8000, utility: -3 };
  const shopWith = (elasticity) => createShop(1, { ...SHOP_SCENARIOS.messy, ...sizes, elasticity });
  const model = await fit(historyOf(shopWith(2.6)));
  const coverageIn = ({ items, oldMarkets }) => coverageOf(model, items, oldMarkets[0].demandIn(0));
  expect(coverageIn(shopWith(2.6))).toBeGreaterThan(0.85);
  expect(coverageIn(shopWith(6))).toBeLessThan(0.15);
});

test("the command prints scores and writes each seed", async () => {
  const out = scratchFolder();
  const flags = "--scenario plain --policies adaptive --sources 1 --items 8 --horizon 1 --seeds 2";
  const { stdout } = await tjap(
    `simulate --world shop ${flags} --scope market --threads 1 --out ${out}`.split(" "),
  );
  expect(stdout).toMatch(/^plain +none +adaptive +market +\+\d/m);
  expect(readFileSync(join(out, "shop-seeds.csv"), "utf8").trim().split("\n")).toHaveLength(3);
});

test.each([
  ["--world shop --preset paper", "--preset needs --world paper"],
  ["--variation new-items", "--variation needs --world shop"],
  ["--world shop --scenario common", "hidden"],
])("refuses %s", async (flags, message) => {
  const { code, stderr } = await tjap(["simulate", ...flags.split(" ")]);
  expect([code, stderr]).toEqual([1, expect.stringContaining(message)]);
});
