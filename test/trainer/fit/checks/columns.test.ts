import { describe, expect, it } from "vitest";
import { createRandom } from "../../../../shared/math/random.js";
import { coefficientsOf } from "../../../../shared/model/coefficients.js";
import { parseModel } from "../../../../shared/schema/model.js";
import { fromObservations } from "../../../../trainer/dataset/from-observations.js";
import { fitMarket } from "../../../../trainer/fit/fit-market.js";
import { summarize } from "../../../../trainer/fit/summary/summary.js";
import { evaluate, fit } from "../../../../trainer/library.js";
import { juiceLog, withFeatures } from "../../../support/juice-log.js";

const log = juiceLog();
const warningsOf = (model) => model.provenance.warnings.join("\n");
const namesOf = (model) => model.coding.columns.map(({ name }) => name);

describe.each(["mle", "adaptive", "tjap"])("a needless column under %s", (method) => {
  it.each([
    ["copied", ({ features }) => features.size, /"added" is a copy of "size"/],
    ["rescaled", ({ features }) => 7 - 33.8 * features.size, /"added" is a copy of "size"/],
    ["constant", () => 5, /"added" is constant/],
    ["constant text", () => "juice", /"added" is constant/],
    ["constant but for rounding", ({ price }) => price + 0.3 - price + 9, /"added" is constant/],
    ["the price in cents", ({ price }) => 100 * price, /"added" is a copy of the price/],
    [
      "a row's id",
      ({ id }, visit) => `${visit.id}/${id}`,
      /"added" has at least 2,100 levels.*an id/,
    ],
    [
      "a session's id",
      (_item, _visit, t) => `s${t % 190}`,
      /"added" has at least 190 levels.*an id/,
    ],
  ])("%s: is named, and gives the clean log's model", async (_name, value, warning) => {
    const clean = await fit(log, { method });
    const flawed = withFeatures(log, (...row) => ({ added: value(...row) }));
    const model = await fit(flawed, { method });
    expect(clean.provenance.warnings).toEqual([]);
    expect(warningsOf(model)).toMatch(warning);
    expect({ ...model, provenance: null }).toEqual({ ...clean, provenance: null });
  });
});

describe("collinear columns", () => {
  const flawed = withFeatures(log, ({ features }) => ({ sum: features.size + 2 * features.deal }));

  it("lose the last of them under mle", async () => {
    const model = await fit(flawed, { method: "mle" });
    expect(warningsOf(model)).toMatch(/"sum" is collinear with "size", "deal".*left out/);
    expect(model.theta).toEqual((await fit(log, { method: "mle" })).theta);
  });

  it("lose a column that does not move sensitivity before one that does", async () => {
    const model = await fit(flawed, { method: "mle", sensitivityFeatures: ["sum"] });
    expect(namesOf(model)).toEqual(["intercept", "brand=Brio", "brand=Cora", "size", "sum"]);
  });

  it("stay under a penalty, which predicts as well as without them", async () => {
    const model = await fit(flawed);
    expect(warningsOf(model)).toMatch(/"sum" is collinear with "size", "deal"/);
    expect(namesOf(model)).toContain("sum");
    expect(evaluate(model, flawed).logLoss).toBeCloseTo(evaluate(await fit(log), log).logLoss, 2);
  });

  it("are not called so when they part late in the log", async () => {
    const late = withFeatures(log, ({ features, price }, _visit, t) => ({
      added: t < 400 ? features.size : Math.sin(100 * price),
    }));
    expect(warningsOf(await fit(late, { method: "mle" }))).not.toMatch(/copy|collinear/);
  });

  it("are found in markets known only by their summaries", () => {
    const [data] = fromObservations(withFeatures(log, (item) => ({ twin: item.features.size })));
    const model = fitMarket({ data: [], summaries: [summarize(data, {})] }, { target: "new" });
    expect(warningsOf(model)).toMatch(/"twin" is a copy of "size"/);
    expect(namesOf(model)).not.toContain("twin");
  });

  it("in γ's block alone fix that γ at 0 under mle", async () => {
    const onePrice = juiceLog({
      priceOf: ({ brand, list }, random) => (brand === "Cora" ? 3 : list * (0.6 + 0.8 * random())),
    });
    const model = await fit(onePrice, { method: "mle" });
    expect(warningsOf(model)).toMatch(/price sensitivity depends on "brand=Cora".*fixed at 0/);
    const fixed = coefficientsOf(model).filter(({ gamma }) => gamma === null);
    expect(fixed.map(({ name }) => name)).toEqual(["brand=Cora"]);
  });

  it("include an interaction's empty cell", async () => {
    const flagged = withFeatures(log, ({ features }, _visit, t) => ({
      organic: features.brand !== "Cora" && t % 2 === 0,
    }));
    const model = await fit(flagged, { method: "mle", interactions: [["brand", "organic"]] });
    expect(warningsOf(model)).toMatch(/"brand=Cora:organic" is constant/);
    expect(namesOf(model)).toContain("brand=Brio:organic");
  });
});

describe("awkward but sound columns", () => {
  it("a feature in the millions changes only its coefficient's units", async () => {
    const big = withFeatures(log, ({ features }) => ({ size: 9e9 + 1e6 * features.size }));
    const [plain, scaled] = await Promise.all([log, big].map((l) => fit(l, { method: "mle" })));
    const [a, b] = [plain, scaled].map((m) => coefficientsOf(m).find((c) => c.name === "size"));
    expect(scaled.provenance.warnings).toEqual([]);
    expect(1e6 * b.theta.value).toBeCloseTo(a.theta.value, 8);
    expect(1e6 * b.gamma.error).toBeCloseTo(a.gamma.error, 8);
  });

  it("missing values fit as a filled column and a flag would", async () => {
    const random = createRandom("holes");
    const holed = withFeatures(log, () => (random() < 0.15 ? { size: null } : {}));
    const filled = withFeatures(holed, ({ features: { size } }) => ({
      size: size ?? 0,
      flag: size === null,
    }));
    const [a, b] = await Promise.all([holed, filled].map((l) => fit(l, { method: "mle" })));
    expect(warningsOf(a)).toMatch(/"size" is missing on \d+ rows.*"size=\(missing\)"/);
    expect(a.provenance.logLikelihood).toBeCloseTo(b.provenance.logLikelihood, 7);
  });

  it("one stray gap takes the feature's average, and is not mistaken for separation", async () => {
    const withGap = (features) =>
      withFeatures(log, ({ id }, visit, t) =>
        t === 0 && id === visit.items[0].id ? features : {},
      );
    const [, ...sizes] = log.flatMap(({ items }) => items.map(({ features }) => features.size));
    const mean = sizes.reduce((sum, size) => sum + size) / sizes.length;
    const [holed, filled, unbranded] = await Promise.all(
      [{ size: null }, { size: mean }, { brand: null }].map((gap) =>
        fit(withGap(gap), { method: "mle" }),
      ),
    );
    expect(warningsOf(holed)).toMatch(/^Feature "size" is missing on 1 row. Its average/);
    expect(holed.provenance.logLikelihood).toBeCloseTo(filled.provenance.logLikelihood, 7);
    expect(namesOf(unbranded)).toEqual(namesOf(filled));
  });

  it("a level that only a source has is learned there", async () => {
    const local = juiceLog({ market: "paris", decisions: 200 })
      .filter(({ chosen }) => !chosen?.startsWith("b"))
      .map((visit) => ({ ...visit, items: visit.items.filter(({ id }) => !id.startsWith("b")) }));
    const model = await fit([...log, ...local], { target: "paris" });
    expect(evaluate(model, log).logLoss).toBeCloseTo(evaluate(await fit(log), log).logLoss, 1);
    expect(namesOf(model)).toContain("brand=Brio");
  });

  it("a feature that only some markets have names the others", async () => {
    const rated = withFeatures(log, (_item, _visit, t) => ({ stars: t % 5 }));
    const model = await fit([...rated, ...juiceLog({ market: "paris" })], { target: "paris" });
    expect(warningsOf(model)).toMatch(/"stars" is missing on 2,100 rows.*all of "paris"/);
  });

  it("too many columns name the widest feature", async () => {
    const wide = withFeatures(log, (_item, _visit, t) => ({ shop: `s${t % 120}` }));
    await expect(fit(wide, { interactions: [["shop", "brand"]] })).rejects.toThrow(
      /360 columns, 119 of them from "shop"/,
    );
  });
});

describe("a tiny log", () => {
  const random = createRandom("wide");
  const wide = withFeatures(log.slice(0, 32), () =>
    Object.fromEntries(Array.from({ length: 60 }, (_, j) => [`x${j}`, random()])),
  );

  it.each(["adaptive", "tjap", "pooled", "target-only"])("fits under %s", async (method) => {
    for (const size of [0, 1, 2, 5, 29, 32]) {
      const model = await fit(wide.slice(0, size), { method, target: "berlin" });
      expect(parseModel(JSON.parse(JSON.stringify(model))).market).toBe("berlin");
      expect(namesOf(model).filter((name) => name.startsWith("x"))).toHaveLength(size ? 60 : 0);
    }
  });

  it("is refused by mle", async () => {
    await expect(fit(wide, { method: "mle" })).rejects.toThrow(/112 rows cannot determine 130/);
    await expect(fit([], { method: "mle", target: "a" })).rejects.toThrow(/no decisions/);
  });
});

it("says when an option can have no effect", async () => {
  const model = await fit(log, { halfLifeDays: 7, covariateShift: "chi2", tuning: { ridge: 1 } });
  expect(warningsOf(model)).toMatch(/half-life has no effect.*\n.*covariate shift.*\n.*tuning/);
});

describe("a name that no log has", () => {
  it.each([
    [
      { features: ["brand", "sise"] },
      /"sise", which is listed among the features. Did you mean "size"/,
    ],
    [{ sensitivityFeatures: ["Brand"] }, /"Brand".*sensitivity features.*mean "brand"/],
    [{ categorical: ["colour"] }, /"colour".*The logs have "brand", "size", "deal"/],
    [{ interactions: [["size", "deals"]] }, /"deals".*interactions.*mean "deal"/],
  ])("is refused: %j", async (options, message) => {
    await expect(fit(log.values(), options)).rejects.toThrow(message);
  });

  it("is only a warning while the log is tiny", async () => {
    const model = await fit(log.slice(0, 5), { features: ["brand", "stars"] });
    expect(warningsOf(model)).toMatch(/"stars"/);
  });
});
