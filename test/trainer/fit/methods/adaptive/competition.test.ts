// Items that take sales from each other, promotions and list prices, against the truth that made each log.
import { describe, expect, test } from "vitest";
import { createRandom, normal } from "../../../../../shared/math/random.js";
import { mean, sum } from "../../../../../shared/math/sum.js";
import { fitOptionsSchema } from "../../../../../shared/schema/fit-options.js";
import { reportOf } from "../../../../../trainer/evaluate/fit-report.js";
import { fitMarket } from "../../../../../trainer/fit/fit-market.js";
import { createPolicy, evaluate, fit, itemElasticity } from "../../../../../trainer/index.js";
import { catalogLog, drawCatalog, trueLoss } from "../../../../support/catalog-shop.js";
import { read } from "../../../../support/logs.js";
import { SALES_HEADER, salesCsv } from "../../../../support/sales.js";

const catalog = drawCatalog(20);
const target = { target: "new" };
const sensitivityOf = ({ gamma, items }) => gamma[0] + mean(items.sensitivity);

describe("nesting", () => {
  const logOf = (market, nesting, options = {}) =>
    catalogLog(catalog, market, 8000, { shown: 4, elasticity: 4, nesting, ...options });

  test.each([0.3, 0.6, 1])("of %d is found, and predicts new visits", async (nesting) => {
    const model = await fit(logOf("a", nesting));
    const { value, error } = model.nesting;
    expect(Math.abs(value - nesting)).toBeLessThan(3 * error + 0.01);
    expect(error).toBeLessThan(0.08);
    const heldOut = logOf("a", nesting, { seed: "held out" });
    expect(evaluate(model, heldOut).logLoss - trueLoss(heldOut)).toBeLessThan(0.005);
  });

  test.each([
    [0.4, 0.9],
    [1, 0.4],
  ])("of %d in the sources starts a launch, and gives way to its own %d", async (others, own) => {
    const sources = ["a", "b", "c"].flatMap((market) => logOf(market, others));
    expect(Math.abs((await fit(sources, target)).nesting.value - others)).toBeLessThan(0.1);
    const visits = catalogLog(catalog, "new", 30_000, { shown: 4, elasticity: 4, nesting: own });
    expect(Math.abs((await fit([...sources, ...visits], target)).nesting.value - own)).toBeLessThan(
      0.15,
    );
  });

  test("is not overstated in a long catalogue whose items sell once or twice", async () => {
    const items = drawCatalog(1500).map((item) => ({ ...item, appeal: item.appeal - 1.5 }));
    const values = [];
    for (let seed = 0; seed < 3; seed++) {
      const log = catalogLog(items, "a", 12_000, { seed, shown: 4, elasticity: 4, nesting: 0.5 });
      values.push((await fit(log)).nesting.value);
    }
    expect(Math.abs(mean(values) - 0.5)).toBeLessThan(0.12);
  });

  test("is not read from product pages that convert better than lists", async () => {
    const pages = catalogLog(catalog, "a", 6000, {
      seed: "pages",
      shown: 1,
      elasticity: 4,
      extra: () => 1.5,
    });
    expect(
      (
        await fit([
          ...logOf("a", 1),
          ...pages.map((visit) => ({ ...visit, id: `page ${visit.id}` })),
        ])
      ).nesting.value,
    ).toBeGreaterThan(0.85);
  });

  test("is 1 where no offer had two items", async () => {
    expect((await fit(logOf("a", 1, { shown: 1 }))).nesting).toEqual({ value: 1, error: 0 });
  });

  test.each([
    ["the same visits", () => 20_000],
    ["visits of their own", (i) => 4000 + 500 * i],
  ])("is that of a category in a sales table whose items have %s", async (kind, visitsOf) => {
    const random = createRandom(kind);
    const sales = { now: 0, dearer: 0 };
    const rows = Array.from({ length: 120 }, (_, k) => {
      const [week, category] = [k >> 1, k % 2];
      const shares = Array.from({ length: 6 }, () => 0.7 + 0.5 * random());
      const total =
        kind === "the same visits" ? visitsOf(0) : sum(shares.map((_, i) => visitsOf(i)));
      const weights = shares.map(
        (share, i) =>
          (visitsOf(i) / total) * Math.exp(-7 + 0.2 * i - 4 * (share - 1) + 0.1 * normal(random)),
      );
      const odds = sum(weights) ** 0.4;
      const dearer = sum(weights.map((weight, i) => weight * Math.exp(-0.04 * shares[i]))) ** 0.4;
      sales.now += odds / (1 + odds);
      sales.dearer += dearer / (1 + dearer);
      const time = new Date(Date.UTC(2024, 0, 1 + 7 * week)).toISOString().slice(0, 10);
      return shares.map((share, i) => {
        const purchases = Math.round((total * (odds / (1 + odds)) * weights[i]) / sum(weights));
        return [
          "m",
          time,
          `${category}-${i}`,
          (10 * share).toFixed(2),
          visitsOf(i),
          purchases,
          `kind ${category}`,
        ];
      });
    }).flat();
    const { markets } = await read(salesCsv(rows, `${SALES_HEADER},category`));
    const options = fitOptionsSchema.parse({});
    const { nesting, elasticities } = reportOf(
      fitMarket({ data: markets }, options),
      markets,
      options,
    );
    expect(Math.abs(nesting.value - 0.4)).toBeLessThan(0.06);
    expect(Math.abs(elasticities.overall - 100 * (sales.dearer / sales.now - 1))).toBeLessThan(
      0.15,
    );
  });
});

describe("a merchant's sales", () => {
  const cutOf = ({ i, week }) => {
    const random = createRandom(`cut ${i} ${week}`);
    return random() < 0.25 ? 0.9 - 0.25 * random() : 1;
  };
  const history = (boost, visits = 40_000) =>
    catalogLog(catalog, "a", visits, {
      weeks: 30,
      shareOf: cutOf,
      extra: ({ share }) => (share < 1 ? boost : 0),
    });

  test.each([0.6, 0, -0.4])(
    "that add %d beyond the price do not move the elasticity",
    async (boost) => {
      const model = await fit(history(boost));
      expect(Math.abs(model.sale.value - boost)).toBeLessThan(0.2);
      expect(Math.abs(sensitivityOf(model) - 2)).toBeLessThan(0.7);
    },
  );

  test("never make the model sure, and its own random prices outweigh them", async () => {
    // Deeper cuts were advertised more, which no log can tell from their price.
    const past = catalogLog(catalog, "a", 60_000, { weeks: 30, shareOf: cutOf, elasticity: 3.2 });
    const before = await fit(past);
    const { elasticity, high } = itemElasticity(before)({ ...catalog[0], probability: 0 });
    expect(high - elasticity).toBeGreaterThan(0.45);
    const shareOf = ({ random }) => (random() < 0.5 ? 0.8 : 1.2);
    const tests = catalogLog(catalog, "a", 15_000, { seed: "tests", shareOf }).map((visit) => ({
      ...{ ...visit, id: `test ${visit.id}`, time: "2024-08-01", reason: "explore" },
    }));
    expect(sensitivityOf(before)).toBeGreaterThan(2.8);
    expect(sensitivityOf(await fit([...past, ...tests]))).toBeLessThan(2.4);
  });

  test("a rise of all list prices, and of what shoppers will pay, raises all prices alike", async () => {
    const past = history(0, 20_000);
    const isLate = ({ time }) => time >= "2024-07-10";
    const dearer = ({ price, ...item }) => ({ ...item, price: 1.5 * price });
    const risen = past.map((visit) =>
      isLate(visit) ? { ...visit, items: visit.items.map(dearer) } : visit,
    );
    const offerOf = async (log, rate) => {
      const items = catalog.slice(0, 4).map(({ id, price }) => ({
        id,
        price: rate * price,
        cost: 0.4 * rate * price,
        required: true,
      }));
      const policy = createPolicy(
        { ...(await fit(log)), explorationRate: 0 },
        { settings: { rules: { maxChange: 0.3 } } },
      );
      const decision = policy.decide({ capacity: 4, items });
      return [...decision.items.map(({ price }) => price), decision.expectedProfit].map(
        (amount) => amount / rate,
      );
    };
    const [before, after] = [await offerOf(past, 1), await offerOf(risen, 1.5)];
    for (const [k, amount] of after.entries())
      expect(Math.abs(amount / before[k] - 1)).toBeLessThan(0.04);
  });
});

describe("price tests", () => {
  test("move whole pages where λ is in doubt, and single items where it is not", async () => {
    const shareOf = () => 1;
    const fixedPages = await fit(catalogLog(drawCatalog(4), "a", 6000, { shown: 4, shareOf }));
    const variedPages = await fit(catalogLog(catalog, "a", 20_000, { shareOf }));
    expect([fixedPages.explorationRate, variedPages.explorationRate]).toEqual([0.5, 0.5]);
    expect(fixedPages.pageTestShare).toBeGreaterThan(0.3);
    expect(variedPages.pageTestShare).toBeLessThan(0.1);
  });

  test("go to the aisle whose prices never moved", async () => {
    const items = catalog.map((item, i) => ({
      ...item,
      price: item.price * 3 ** (i % 4),
      features: { aisle: `aisle ${i % 4}` },
    }));
    const shareOf = ({ i, random }) => (i % 4 === 0 ? 1 : 0.8 + 0.4 * random());
    // The other aisles differ in elasticity, so they leave this one's in doubt.
    const extra = ({ i, share }) => [0, 1.2, 0, -1.2][i % 4] * (share - 1);
    const sources = ["a", "b", "c"].flatMap((market) =>
      catalogLog(items, market, 12_000, { shareOf, extra }),
    );
    const model = await fit(sources, target);
    const shares = (isStill) =>
      model.items.testShare.filter(
        (_, k) => (Number(model.items.ids[k].slice(4)) % 4 === 0) === isStill,
      );
    expect(Math.min(...shares(true))).toBeGreaterThan(0.5);
    expect(Math.max(...shares(false))).toBeLessThan(0.2);
  });
});
