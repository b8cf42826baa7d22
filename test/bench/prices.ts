// `tjap prices` against the truth of simulated shops, each fitted from one market's own log.
import { sum } from "../../shared/math/sum.js";
import { settingsSchema } from "../../shared/schema/settings.js";
import { fit } from "../../trainer/library.js";
import { recommendPrices, VISITS } from "../../trainer/prices/price-list.js";
import { profitOf } from "../../trainer/simulate/shop/demand.js";
import { historyOf } from "../../trainer/simulate/shop/history.js";
import { catalogOf, createShop, SHOP_SCENARIOS } from "../../trainer/simulate/shop/world.js";
import { row } from "./support/measure.js";

const SEEDS = [21, 22, 23];
const SIZE = { oldMarkets: 1, pastVisits: 100_000, pages: 2 };

/** The list's rows, each with what its new price truly adds in the last ordinary week. */
async function judgedRows(shop) {
  const log = historyOf(shop);
  const catalog = catalogOf(shop.items);
  const { rows } = recommendPrices(await fit(log), catalog, settingsSchema.parse({}));
  const products = new Map(shop.items.map((item) => [item.id, item]));
  const judged = new Map(rows.map((entry) => [entry.item.id, { ...entry, truth: 0 }]));
  const lastWeek = [...Array(shop.options.weeks).keys()].findLast((week) => !shop.isBusy(week));
  const demand = shop.oldMarkets[0].demandIn(lastWeek);
  const visits = log.filter((_, t) => t % 10 === 0);
  for (const { items } of visits) {
    const shelf = items.map(({ id }) => ({ item: products.get(id), price: judged.get(id).price }));
    const profit = profitOf(demand, shelf);
    for (const [slot, { item }] of shelf.entries()) {
      const unchanged = profitOf(demand, shelf.with(slot, { item, price: item.price }));
      judged.get(item.id).truth += (VISITS * (profit - unchanged)) / visits.length;
    }
  }
  return [...judged.values()];
}

export async function run() {
  const rows = [];
  for (const scenario of [SHOP_SCENARIOS.hidden, SHOP_SCENARIOS.messy]) {
    for (const seed of SEEDS)
      rows.push(...(await judgedRows(createShop(seed, { ...scenario, ...SIZE }))));
  }
  const share = (what, among, test, limit, more = "") => {
    const count = among.filter(test).length;
    const detail = `${count} of ${among.length}${more}`;
    return row(what, "the simulated truth", { ratio: count / among.length, limit, detail });
  };
  const advised = (advice) => rows.filter((entry) => entry.advice === advice);
  const loses = ({ truth }) => truth < 0;
  const isOutside = ({ truth, priced: { gain } }) => truth < gain.low || truth > gain.high;
  const [expected, earned] = [({ priced }) => priced.gain.value, ({ truth }) => truth].map((of) =>
    sum(rows.map(of)).toFixed(0),
  );
  const doubtful = advised("worth testing");
  return [
    share(
      "prices: gains outside their interval",
      rows,
      isOutside,
      0.1,
      `; gains of ${earned}, expected ${expected}`,
    ),
    share(
      "prices: advised changes that lose",
      advised("change"),
      loses,
      0.05,
      `; of those worth testing, ${doubtful.filter(loses).length} of ${doubtful.length}`,
    ),
  ];
}
