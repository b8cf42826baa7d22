// Elasticities that differ by aisle: how far they are expected to, and that no sale counts twice.
import { describe, expect, test } from "vitest";
import { mean } from "../../../../../shared/math/sum.js";
import { itemElasticity } from "../../../../../shared/model/elasticity.js";
import { fromObservations } from "../../../../../trainer/dataset/from-observations.js";
import { fitMarket } from "../../../../../trainer/fit/fit-market.js";
import { marketSummarySchema, summarize } from "../../../../../trainer/fit/summary/summary.js";
import { fit } from "../../../../../trainer/library.js";
import { catalogLog, drawCatalog } from "../../../../support/catalog-shop.js";

const AISLES = 6;
const aisleOf = (i) => i % AISLES;

/** Each aisle is twice as dear as the last. Colours are spread evenly over the aisles. */
const catalog = drawCatalog(24, { spread: 0.1 }).map(({ id, price }, i) => ({
  id,
  price: price * 2 ** aisleOf(i),
  appeal: -2.5,
  features: { aisle: `aisle ${aisleOf(i)}`, colour: `colour ${Math.floor(i / AISLES)}` },
}));

test("before any price has moved, aisles are expected to differ more than colours", async () => {
  const { coding, items } = await fit(catalogLog(catalog, "a", 1000, { shareOf: () => 1 }));
  const varianceOf = (feature) => {
    const j = coding.columns.findIndex(({ name }) => name.startsWith(feature));
    return items.priorCovariance[j][j];
  };
  expect(varianceOf("aisle")).toBeGreaterThan(5 * varianceOf("colour"));
});

test("the first few purchases of a price test never make an aisle's demand rise with price", async () => {
  const shareOf = ({ random }) => (random() < 0.5 ? 0.8 : 1.2);
  for (let seed = 0; seed < 40; seed++) {
    const model = await fit(catalogLog(catalog, "a", 300, { seed, shareOf, elasticity: 2.6 }));
    const found = catalog.map(itemElasticity(model)).map(({ elasticity }) => elasticity);
    expect(Math.max(...found)).toBeLessThan(0);
    expect(Math.max(...found) - Math.min(...found)).toBeLessThan(3);
  }
});

describe("many small markets, in which every other aisle is more elastic", () => {
  const extra = ({ i, share }) => -2 * (aisleOf(i) % 2) * (share - 1);
  const summaries = Array.from({ length: 12 }, (_, h) => {
    const [log] = fromObservations(catalogLog(catalog, `market ${h}`, 2000, { extra }));
    return JSON.parse(JSON.stringify(summarize(log, {})));
  });
  const launch = (sent) =>
    fitMarket(
      { data: [], summaries: sent.map((summary) => marketSummarySchema.parse(summary)) },
      { target: "new" },
    );
  const gapIn = (model) => {
    const found = catalog.map(itemElasticity(model)).map(({ elasticity }) => elasticity);
    const [even, odd] = [0, 1].map((side) => mean(found.filter((_, i) => i % 2 === side)));
    return even - odd;
  };

  test("the gap between the aisles counts once", () => {
    expect(Math.abs(gapIn(launch(summaries)) - 2)).toBeLessThan(0.35);
  });
});
