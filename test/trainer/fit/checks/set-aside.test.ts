import { describe, expect, test } from "vitest";
import { coefficientsOf } from "../../../../shared/model/coefficients.js";
import { parseModel } from "../../../../shared/schema/model.js";
import { fromObservations } from "../../../../trainer/dataset/from-observations.js";
import { fitMarket } from "../../../../trainer/fit/fit-market.js";
import { marketSummarySchema, summarize } from "../../../../trainer/fit/summary/summary.js";
import { evaluate, fit } from "../../../../trainer/library.js";
import { juiceLog, withFeatures } from "../../../support/juice-log.js";

const clean = juiceLog({ decisions: 400 });
const dataOf = (log) => fromObservations(log)[0];
const warningsOf = (model) => model.provenance.warnings.join("\n");
const featuresOf = (model) => model.coding.features.map(({ name }) => name);
const featureOf = (model, name) => model.coding.features.find((feature) => feature.name === name);
const inOne = (features) => withFeatures(clean, (_item, _visit, t) => (t === 7 ? features : {}));
const many = (count, value) =>
  Object.fromEntries(Array.from({ length: count }, (_, j) => [`x${j}`, value(j)]));
/** Few coefficients of price keep a wide fit quick. */
const NARROW = { target: "berlin", sensitivityFeatures: [] };

describe("a few bad events", () => {
  const dear = clean.with(7, {
    ...clean[7],
    items: [{ ...clean[7].items[0], price: 1e12 }],
    chosen: null,
  });
  const sizeEffect = (model) =>
    coefficientsOf(model).find(({ name }) => name === "size").theta.value;

  test.each([
    ["a huge number", inOne({ size: 1e18 }), /"size" has values far.*decision "berlin-7"/],
    ["a flood of features", inOne(many(190, (j) => j)), /almost no item has them: "x0"/],
    ["a huge price", dear, /Left out 1 decision/],
  ])("%s is set aside, with a warning", async (_, log, warning) => {
    const model = await fit(log);
    expect(warningsOf(model)).toMatch(warning);
    expect(featuresOf(model)).toEqual(["brand", "deal", "size"]);
    expect(model.priceRange.max).toBeLessThan(6);
    expect(sizeEffect(model)).toBeCloseTo(sizeEffect(await fit(clean)), 1);
    expect(summarize(dataOf(log), {}).prices.max).toBeLessThan(6);
  });

  test.each([40, 100])("ids in %i decisions do not cost a category its levels", async (count) => {
    const log = withFeatures(clean, ({ id }, _visit, t) =>
      t < count ? { brand: `${t}${id}` } : {},
    );
    expect(featureOf(await fit(log), "brand").levels).toEqual(["Acme", "Brio", "Cora"]);
  });

  test.each(["sensitivityFeatures", "categorical"])(
    "a rare feature named in %s stays",
    async (list) => {
      const log = withFeatures(clean, (_item, _visit, t) => (t < 6 ? { member: t % 2 } : {}));
      expect(featuresOf(await fit(log))).not.toContain("member");
      expect(featuresOf(await fit(log, { [list]: ["member"] }))).toContain("member");
    },
  );
});

describe("other markets", () => {
  const withLevels = (market, name, count) =>
    withFeatures(juiceLog({ market, decisions: 700 }), (_item, _visit, t) => ({
      [name]: `${market}${t % count}`,
    }));

  test("cannot make the model too large", async () => {
    const model = await fit(
      [...clean, ...withLevels("paris", "shop", 160), ...withLevels("rome", "street", 160)],
      NARROW,
    );
    expect(featuresOf(parseModel(model))).toEqual(["brand", "deal", "shop", "size"]);
    expect(warningsOf(model)).toMatch(/too large: "street"/);
  });

  test("cannot cost the target a feature by having levels of their own", async () => {
    const model = await fit(
      [...withLevels("berlin", "brand", 110), ...withLevels("paris", "brand", 110)],
      NARROW,
    );
    expect(featureOf(model, "brand").levels.map((level) => level.slice(0, 6))).toEqual(
      Array(110).fill("berlin"),
    );
    expect(warningsOf(model)).toMatch(/"brand" has at least 220 levels.*only the target's/);
  });

  test.each([
    ["a number", (size) => size, (size) => (size > 1 ? "big" : "small")],
    ["text", (size) => (size > 1 ? "big" : "small"), (size) => size],
  ])("whose feature is not %s, as the target's is, inform the rest", (kind, here, there) => {
    const spelt = (log, spell) =>
      withFeatures(log, ({ features }) => ({ size: spell(features.size) }));
    const summaries = [summarize(dataOf(spelt(juiceLog({ market: "paris" }), there)), {})];
    const data = [dataOf(spelt(clean.slice(0, 20), here))];
    const [helped, alone] = [summaries, []].map((summaries) =>
      fitMarket({ data, summaries }, { target: "berlin" }),
    );
    expect(warningsOf(helped)).toContain(`"size" is ${kind} here`);
    const later = spelt(clean.slice(20), here);
    expect(evaluate(helped, later).logLoss).toBeLessThan(evaluate(alone, later).logLoss);
  });

  test("that have numbers let the target send them as text", () => {
    const quoted = withFeatures(clean, ({ features }) => ({ size: String(features.size) }));
    const summaries = [summarize(dataOf(juiceLog({ market: "paris" })), {})];
    const [sent, plain] = [quoted, clean].map((log) =>
      fitMarket({ data: [dataOf(log)], summaries }, { target: "berlin" }),
    );
    expect(sent.provenance.warnings).toEqual([]);
    expect(sent.gamma).toEqual(plain.gamma.map((value) => expect.closeTo(value, 6)));
  });
});

test("more features than a model holds still give a summary that can be stored", () => {
  const log = withFeatures(clean.slice(0, 40), () => many(260, (j) => j));
  expect(marketSummarySchema.parse(summarize(dataOf(log), {})).coding.features).toHaveLength(200);
});

describe("under a half-life", () => {
  const dated = (log) =>
    log.map((visit, t) => ({ ...visit, time: new Date(Date.UTC(2024, 0, 1, t)).toISOString() }));
  const [berlin, paris] = [dated(clean), dated(juiceLog({ market: "paris" }))];
  const options = { target: "berlin", halfLifeDays: 30 };
  const errorOf = (model) => coefficientsOf(model)[0].gamma.error;
  const misdated = (year) => [...berlin, ...paris.with(5, { ...paris[5], time: `${year}-01-01` })];

  test("a date in the future ages nothing, in a log or as a market of its own", async () => {
    const [right, wrong, apart] = await Promise.all(
      [
        [...berlin, ...paris],
        misdated(2962),
        [...berlin, ...paris, { ...paris[0], market: "rome", time: "2962-01-01" }],
      ].map((log) => fit(log, options)),
    );
    expect(warningsOf(wrong)).toMatch(/future, such as 2962-01-01 in decision "paris-5"/);
    for (const model of [wrong, apart]) expect(errorOf(model) / errorOf(right)).toBeCloseTo(1, 1);
  });

  test("a date that may be true, and leaves almost no evidence, is named", async () => {
    expect(warningsOf(await fit(misdated(2025), options))).toMatch(
      /leaves 1,000 decisions the weight of 1\.\d.*2025-01-01/,
    );
  });
});
