// What pooling promises whatever the markets: that their names do not count, nor the way a fit is reached.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createRandom, normal } from "../../../../../shared/math/random.js";
import { mean } from "../../../../../shared/math/sum.js";
import { fromObservations } from "../../../../../trainer/dataset/from-observations.js";
import { packageFile } from "../../../../../trainer/files/package-files.js";
import { fitMarket } from "../../../../../trainer/fit/fit-market.js";
import { marketSummarySchema, summarize } from "../../../../../trainer/fit/summary/summary.js";
import { createPolicy, fit, itemElasticity } from "../../../../../trainer/index.js";
import { catalogLog, drawCatalog } from "../../../../support/catalog-shop.js";

const catalog = drawCatalog(12).map((item, i) => ({
  ...item,
  features: { aisle: `aisle ${i % 4}` },
}));
const requested = catalog.map(({ id, price, features }) => ({
  id,
  price,
  features,
  cost: price / 2,
}));
const sent = (log) => marketSummarySchema.parse(JSON.parse(JSON.stringify(summarize(log, {}))));

function pricesOf(model) {
  const settings = { rules: { maxChange: 0.5 }, pricing: { scope: "visitor" } };
  const policy = createPolicy({ ...model, explorationRate: 0 }, { settings });
  return policy.prices({ visitor: "v", items: requested }).items.map(({ price }) => price);
}

/** The last market's prices are 1.8 times the others'. */
const logsOf = (names) =>
  names.flatMap((market, h) =>
    catalogLog(catalog, market, 2500, {
      seed: h,
      weeks: 10,
      slots: true,
      nesting: 0.6,
      elasticity: 4,
      rate: h === 3 ? 1.8 : 1,
    }),
  );

test.each([0, 400])(
  "renaming or reordering markets changes no price, with %i visits of its own",
  async (visits) => {
    const own = catalogLog(catalog, "new", visits, { nesting: 0.6, elasticity: 4 });
    const [last, first] = [
      logsOf(["a", "b", "c", "wellington"]),
      logsOf(["z", "b", "y", "auckland"]),
    ];
    const model = await fit([...last, ...own], { target: "new" });
    expect(pricesOf(await fit([...own, ...first.toReversed()], { target: "new" }))).toEqual(
      pricesOf(model),
    );
    const ratios = catalog.map(
      ({ id, price }) => model.items.usualPrice[model.items.ids.indexOf(id)] / price,
    );
    expect(mean(ratios)).toBeCloseTo(1, 1);
  },
);

test.each(["new", "b"])(
  "logs, and summaries as a training run has them, give %s the same prices",
  (target) => {
    const data = fromObservations(logsOf(["a", "b", "c", "d"]));
    const isOwn = ({ market }) => market === target;
    const summaries = data.map(sent);
    const trained = fitMarket(
      {
        data: data.filter(isOwn),
        summaries: summaries.filter((one) => !isOwn(one)),
        standIns: summaries.filter(isOwn),
      },
      { target },
    );
    const fitted = pricesOf(fitMarket({ data }, { target }));
    for (const [i, price] of pricesOf(trained).entries())
      expect(price / fitted[i]).toBeCloseTo(1, 2);
  },
);

test("a run's targets share one pooling, and the order in which they are fitted changes no model", () => {
  const data = fromObservations(logsOf(["a", "b", "c", "d"]));
  function run(order) {
    const summaries = data.map(sent);
    const models = order.map((h) =>
      fitMarket(
        { data: [data[h]], summaries: summaries.toSpliced(h, 1), standIns: [summaries[h]] },
        { target: data[h].market },
      ),
    );
    return models[order.indexOf(2)];
  }
  expect(run([0, 1, 3, 2])).toEqual(run([2]));
});

test("a new market's interval is as wide as its sources differ", async () => {
  const random = createRandom("elasticities");
  const [item] = drawCatalog(1).map((one) => ({ ...one, appeal: -1 }));
  const draw = () => 3 + normal(random);
  const other = { ...item, id: "other", price: 2 * item.price };
  const sources = Array.from({ length: 30 }, (_, h) =>
    catalogLog([item, other], `m${h}`, 2000, { elasticity: draw() }),
  );
  const { low, high } = itemElasticity(await fit(sources.flat(), { target: "new" }))({
    ...item,
    probability: 0,
  });
  const held = Array.from({ length: 2000 }, () => -draw()).filter(
    (truth) => low < truth && truth < high,
  );
  expect(held.length / 2000).toBeGreaterThan(0.88);
  expect(high - low).toBeLessThan(6);
});

test("a summary of the release with format 2 still gives its items and its sales", () => {
  const path = packageFile(
    "test/fixtures/format-2/trainer-state/log-7d4b94c8d6fbeb3d/summaries/5e749dc28ce2735f.json",
  );
  const { summary } = JSON.parse(readFileSync(path, "utf8")).content.digest.files;
  const parsed = marketSummarySchema.parse(summary);
  expect(parsed).toEqual(summary);
  const model = fitMarket({ data: [], summaries: [parsed] }, { target: "paris" });
  expect(model.items.ids).toEqual(summary.effects.relative.ids.toSorted());
  expect(model.nesting).toEqual({ value: 1, error: 0 });
  // Its visits saw three of the six items, mostly the better sellers, and 280 of 1,500 bought.
  const items = model.items.ids.map((id, k) => ({
    id,
    price: model.items.usualPrice[k],
    fixed: true,
  }));
  const offer = createPolicy({ ...model, explorationRate: 0 }).decide({ capacity: 3, items });
  const bought = offer.items.reduce((total, { probability }) => total + probability, 0);
  expect(Math.abs(bought - 280 / 1500)).toBeLessThan(0.05);
});
