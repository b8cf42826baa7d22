import { describe, expect, test } from "vitest";
import { fromObservations } from "../../../trainer/dataset/from-observations.js";
import { screen } from "../../../trainer/fit/checks/screen.js";
import { fitMarket } from "../../../trainer/fit/fit-market.js";
import { summarize } from "../../../trainer/fit/summary/summary.js";
import { clearlyWorse, holdOut } from "../../../trainer/job/holdout.js";
import { inheritanceFrom } from "../../../trainer/job/inherit.js";
import { reconcileKinds } from "../../../trainer/job/reconcile.js";
import { juiceLog, trueUtility, withFeatures } from "../../support/juice-log.js";

const dataOf = (log) => fromObservations(log, { tolerant: true })[0];
const fit = (data, options = {}) => fitMarket({ data: [data] }, options);

describe("the comparison with the live model", () => {
  test("is fair to a candidate whose rival has seen the held-out decisions", () => {
    for (let seed = 0; seed < 30; seed++) {
      const data = dataOf(juiceLog({ decisions: 120, seed }));
      const holdout = holdOut(data, { unseen: 0, served: 120 });
      expect(clearlyWorse(fit(holdout.earlier), fit(data), holdout)).toBeNull();
    }
  });

  test("finds a fit to spoilt data clearly worse, and not the other way round", () => {
    const holdout = holdOut(dataOf(juiceLog({ decisions: 1000 })), { unseen: 1000, served: 1000 });
    const good = fit(holdout.earlier);
    const spoilt = fit(dataOf(juiceLog({ utilityOf: (item) => trueUtility(item) - 3 })));
    expect(clearlyWorse(spoilt, good, holdout)).toMatch(/on the newest 200 decisions/);
    expect(clearlyWorse(good, spoilt, holdout)).toBeNull();
  });

  test("holds out the newest decisions: served and unseen ones where there are enough", () => {
    const data = dataOf(juiceLog({ decisions: 2000 }));
    const sizeWith = (unseen, served) => holdOut(data, { unseen, served }).recent.ids.length;
    expect([sizeWith(0, 0), sizeWith(250, 2000), sizeWith(10, 2000), sizeWith(0, 90)]).toEqual([
      400, 250, 400, 90,
    ]);
    const { earlier, recent } = holdOut(data, { unseen: 100, served: 0 });
    expect([...earlier.ids, ...recent.ids]).toEqual(data.ids);
    expect(holdOut(dataOf(juiceLog({ decisions: 39 })), { unseen: 39, served: 39 })).toBeNull();
  });
});

describe("a model published by hand", () => {
  const provenance = {
    decisions: 100,
    through: null,
    sources: [{ market: "paris", decisions: 900 }],
  };
  const manual = { model: { provenance }, time: 1000 };
  const log = (untimed, times = []) => ({
    times: Float64Array.of(...Array(untimed).fill(Number.NaN), ...times),
  });
  const paris = (parts) => [{ market: "paris", files: null, served: null, ...parts }];
  const summary = { decisions: 900 };

  test.each([
    ["no files", log(0, [2000]), [], { seenDecisions: 0, seenSources: [] }],
    ["all its files", log(100, [2000]), paris({ files: { summary } }), null],
    ["only its own file", log(120), [], { seenDecisions: 100, seenSources: [] }],
    [
      "only its source's file",
      log(0, [2000]),
      paris({ files: { summary } }),
      { seenSources: ["paris"] },
    ],
    [
      "its source's later traffic",
      null,
      paris({ served: { summary, since: 2000 } }),
      { seenSources: [] },
    ],
    ["its source's earlier traffic", log(100), paris({ served: { summary, since: 10 } }), null],
  ])("when the job has %s", (_, data, sources, expected) => {
    const found = inheritanceFrom(manual, { data, remembered: 0, sources });
    expect(found).toEqual(expected && expect.objectContaining(expected));
  });
});

describe("poisoned events", () => {
  const clean = juiceLog({ decisions: 400 });
  const junk = Object.fromEntries(Array.from({ length: 190 }, (_, j) => [`junk${j}`, j]));
  const inOne = (features) => withFeatures(clean, (_item, _visit, t) => (t === 7 ? features : {}));
  const dear = clean.with(7, {
    ...clean[7],
    items: [{ ...clean[7].items[0], price: 1e12 }],
    chosen: null,
  });
  const sizeEffect = ({ coding, theta }) => {
    const j = coding.columns.findIndex(({ name }) => name === "size");
    return theta[j] / coding.columns[j].scale;
  };

  test.each([
    ["a huge number", inOne({ size: 1e18 }), /"size" has values far/],
    ["a flood of features", inOne(junk), /almost no item has them: "junk0"/],
    [
      "an id",
      withFeatures(clean, (item, _, t) => ({ session: `${t}${item.id}` })),
      /"session" has 1,400 values/,
    ],
    ["a huge price", dear, /Left out 1 decision with a price/],
  ])("%s is set aside, with a warning", (_, log, warning) => {
    const warnings = [];
    const model = fit(screen(dataOf(log), [], (message) => warnings.push(message)));
    expect(warnings.join()).toMatch(warning);
    expect(model.coding.features.map(({ name }) => name)).toEqual(["brand", "deal", "size"]);
    expect(model.priceRange.max).toBeLessThan(6);
    expect(sizeEffect(model)).toBeCloseTo(sizeEffect(fit(dataOf(clean))), 1);
  });

  test("clean data passes untouched", () => {
    const data = dataOf(clean);
    expect(screen(data, [], (message) => expect.fail(message))).toEqual(data);
  });

  test("a source whose feature is of the other kind informs the rest", () => {
    const paris = withFeatures(juiceLog({ market: "paris" }), ({ features }) => ({
      size: features.size > 1 ? "big" : "small",
    }));
    const input = { data: [dataOf(clean)], summaries: [summarize(dataOf(paris), {})] };
    expect(() => fitMarket(input, { target: "berlin" })).toThrow(/"size" holds numbers/);
    const warnings = [];
    const model = fitMarket(
      reconcileKinds(input, "berlin", (w) => warnings.push(w)),
      { target: "berlin" },
    );
    expect(warnings).toEqual([
      expect.stringMatching(/"size" is a number here, but text in "paris"/),
    ]);
    expect(model.provenance.sources).toMatchObject([{ market: "paris", decisions: 600 }]);
  });

  test("numbers sent as text stay numbers for a model that has them so", () => {
    const sent = withFeatures(clean, ({ features }) => ({ size: String(features.size) }));
    const inherited = fit(dataOf(clean));
    const input = reconcileKinds({ data: [dataOf(sent)], inherited }, "berlin", (w) =>
      expect.fail(w),
    );
    expect(input.data[0].features.get("size")).toEqual(dataOf(clean).features.get("size"));
    expect(input.inherited).toBe(inherited);
  });
});
