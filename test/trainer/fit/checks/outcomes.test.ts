import { describe, expect, it } from "vitest";
import { createRandom } from "../../../../shared/math/random.js";
import { itemElasticity } from "../../../../shared/model/elasticity.js";
import { fromObservations } from "../../../../trainer/dataset/from-observations.js";
import { fitMarket } from "../../../../trainer/fit/fit-market.js";
import { summarize } from "../../../../trainer/fit/summary/summary.js";
import { evaluate, fit } from "../../../../trainer/library.js";
import {
  juiceLog,
  trueUtility,
  withFeatures,
  withPricesTimes,
} from "../../../support/juice-log.js";

const log = juiceLog({ decisions: 1000 });
const paris = juiceLog({ market: "paris" });
const warningsOf = (model) => model.provenance.warnings.join("\n");

describe.each([
  {
    code: "only_purchases",
    flawed: log.filter(({ chosen }) => chosen !== null),
    message: /no visit without a purchase/,
  },
  {
    code: "no_purchases",
    flawed: log.map((visit) => ({ ...visit, chosen: null })),
    message: /no purchase at all/,
  },
  {
    code: "fixed_prices",
    flawed: juiceLog({ priceOf: () => 2.5 }),
    message: /Prices never vary/,
    hasPrior: true,
  },
  { code: "fixed_prices", flawed: juiceLog({ priceOf: () => 0 }), message: /Prices never vary/ },
  {
    code: "fixed_prices",
    flawed: juiceLog({ priceOf: ({ brand }) => ({ Acme: 2, Brio: 3, Cora: 2.5 })[brand] }),
    message: /Prices never vary/,
    hasPrior: true,
  },
])("$code", ({ code, flawed, message, hasPrior }) => {
  it.runIf(hasPrior)("leaves adaptive with its prior, and says so", async () => {
    const model = await fit(flawed);
    expect(warningsOf(model)).toMatch(/never vary.*is an assumption/);
    const { elasticity, dataShare } = itemElasticity(model)({
      ...flawed[0].items[0],
      probability: 0,
    });
    expect(Math.abs(elasticity + 2.6)).toBeLessThan(0.5);
    expect(dataShare).toBeLessThan(0.1);
  });

  it.each(hasPrior ? ["mle", "tjap"] : ["mle", "adaptive", "tjap"])(
    "is refused by %s, with the reason",
    async (method) => {
      const error = await fit(flawed, { method }).catch((thrown) => thrown);
      expect(error).toMatchObject({ name: "InputError", code });
      expect(error.message).toMatch(message);
      expect(error.message).toMatch(/Prices cannot be learned/);
    },
  );

  it("is a warning in a short log, and passed over in a tiny one", async () => {
    expect(warningsOf(await fit(flawed.slice(0, 100)))).toMatch(message);
    expect(warningsOf(await fit(flawed.slice(0, 20)))).not.toMatch(message);
  });

  it("is a warning when a source covers it, as a log or as a summary", () => {
    const [target, source] = fromObservations([...flawed, ...paris]);
    const summaries = [summarize(source, {})];
    for (const input of [{ data: [target, source] }, { data: [target], summaries }]) {
      const warnings = warningsOf(fitMarket(input, { target: "berlin" }));
      expect(warnings).toMatch(message);
      expect(warnings).toMatch(/"berlin".*other markets/);
    }
  });

  it("is a warning for a caller that tolerates it", () => {
    const model = fitMarket({ data: fromObservations(flawed), tolerate: [code] });
    expect(warningsOf(model)).toMatch(message);
  });
});

describe("prices", () => {
  it("that differ only between items are a warning", async () => {
    const model = await fit(juiceLog({ priceOf: ({ list }) => list }), { method: "tjap" });
    expect(warningsOf(model)).toMatch(/never vary for any one item.*comparing different items/);
  });

  it("that several features explain name those features", async () => {
    const explained = withFeatures(log, ({ price }, _visit, t) => ({
      list: price + (t % 3),
      discount: t % 3,
    }));
    await expect(fit(explained)).rejects.toThrow(/apart from "list", "discount"/);
  });

  it("in another currency ask for a price unit, which mends the fit", async () => {
    const both = [...log.slice(0, 40), ...withPricesTimes(paris, 160)];
    const without = await fit(both, { target: "berlin" });
    expect(warningsOf(without)).toMatch(/"paris" average 1\d\d times those in "berlin".*unit/);
    const mended = await fit(both, { target: "berlin", priceUnits: { paris: 160 } });
    const same = await fit([...log.slice(0, 40), ...paris], { target: "berlin" });
    expect(warningsOf(mended)).not.toMatch(/unit/);
    expect(evaluate(mended, log).logLoss).toBeCloseTo(evaluate(same, log).logLoss, 8);
  });

  it.each(["mle", "adaptive"])("that seem to raise demand name the items: %s", async (method) => {
    const utilityOf = (item) =>
      item.features.brand === "Brio" ? 0.8 * item.price - 3 : trueUtility(item);
    const model = await fit(juiceLog({ decisions: 2000, utilityOf }), { method });
    const [warning] = model.provenance.warnings;
    expect(warning).toMatch(/Demand seems to rise with price/);
    expect(warning.match(/"[^"]+"/g).sort()).toEqual(['"b-medium"', '"b-small"']);
  });
});

describe("separation", () => {
  const never = (brand) =>
    juiceLog({ utilityOf: (item) => (item.features.brand === brand ? -99 : trueUtility(item)) });

  describe.each([
    {
      name: "a copy of the outcome",
      flawed: withFeatures(log, ({ id }, { chosen }) => ({ sold: id === chosen })),
      message: /separation: "sold" alone predicts purchases/,
    },
    { name: "an unsold level", flawed: never("Cora"), message: /"brand=Cora" are never bought/ },
    { name: "an unsold baseline", flawed: never("Acme"), message: /"brand=Acme" are never bought/ },
    {
      name: "a price threshold",
      flawed: juiceLog({ utilityOf: ({ price }) => 1e4 * (2.105 - price) }).filter(
        ({ items }) => new Set(items.map(({ price }) => price)).size === items.length,
      ),
      message: /"price" alone predicts purchases/,
    },
  ])("by $name", ({ flawed, message }) => {
    it("is refused by mle", () => expect(fit(flawed, { method: "mle" })).rejects.toThrow(message));

    it("is a warning and a finite fit by default", async () => {
      const model = await fit(flawed);
      expect(warningsOf(model)).toMatch(message);
      expect(Math.max(...model.theta.map(Math.abs))).toBeLessThan(100);
    });
  });

  it.each([1, 10])("by two columns together, in one visit of %i, names them", async (every) => {
    const random = createRandom("pair");
    const flawed = withFeatures(log, ({ id }, { chosen }, t) => {
      const before = 10 * random();
      return { before, after: before - (t % every === 0 && id === chosen ? 1 : 0) };
    });
    await expect(fit(flawed, { method: "mle" })).rejects.toThrow(
      /separation: .*"after", "before".* together/,
    );
  });

  it("is not seen in columns that are merely close to each other", async () => {
    const random = createRandom("close");
    const close = withFeatures(log, ({ features }) => ({ near: features.size + 1e-3 * random() }));
    expect(warningsOf(await fit(close, { method: "mle" }))).not.toMatch(/separation/);
  });
});
