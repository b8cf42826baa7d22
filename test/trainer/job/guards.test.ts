import { describe, expect, test } from "vitest";
import { fromObservations } from "../../../trainer/dataset/from-observations.js";
import { fitMarket } from "../../../trainer/fit/fit-market.js";
import { clearlyWorse, holdOut } from "../../../trainer/job/holdout.js";
import { evidenceWith } from "../../../trainer/job/manual-model.js";
import { juiceLog, trueUtility } from "../../support/juice-log.js";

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

  test("takes one visitor's many decisions for one piece of evidence", () => {
    const good = fit(dataOf(juiceLog()));
    const shy = { utilityOf: (item) => trueUtility(item) - 3 };
    const spoilt = fit(dataOf(juiceLog(shy)));
    const log = juiceLog({ decisions: 200, seed: "recent" });
    const judge = (visitorOf) => {
      const recent = dataOf(log.map((visit, t) => ({ ...visit, visitor: visitorOf(visit, t) })));
      return clearlyWorse(spoilt, good, { earlier: recent, recent, seen: 0 });
    };
    expect(judge((_, t) => `v${t}`)).toMatch(/log loss/);
    expect(judge(({ chosen }, t) => (chosen ? "the only buyer" : `v${t}`))).toBeNull();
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

describe("a model published by hand with no summaries", () => {
  const provenance = {
    ...{ decisions: 100, purchases: 7, through: null },
    sources: [{ market: "paris", decisions: 900 }],
  };
  const manual = { model: { market: "berlin", provenance }, publishedAt: 1000 };
  const served = juiceLog({ decisions: 5, seed: "served" }).map((visit) => ({
    ...visit,
    time: new Date(2000).toISOString(),
  }));
  const log = (undated) => dataOf([...juiceLog({ decisions: undated }), ...served]);
  const paris = (since) => ({ summary: { market: "paris", decisions: 900 }, since });

  test.each([
    ["no files", 0, [], [5, 0]],
    ["all its files", 100, [paris()], null],
    ["only its own file", 120, [], [25, 0]],
    ["only its source's file", 0, [paris()], [5, 0]],
    ["its source's file and later traffic", 0, [paris(), paris(2000)], [5, 1]],
    ["its source's earlier traffic", 100, [paris(10)], null],
  ])("when the job has %s", (_, undated, parts, expected) => {
    const found = evidenceWith({ data: log(undated), parts }, manual);
    expect(found && [found.data[0].ids.length, found.summaries.length]).toEqual(expected);
  });

  test("is known for another market's by its counts, when it was only renamed", () => {
    const own = { decisions: 100, purchases: 7, through: 3000 };
    const through = new Date(3000).toISOString();
    const model = { market: "berlin", provenance: { ...own, through, sources: [] } };
    const held = { data: log(0), parts: [{ summary: { market: "rome", ...own } }] };
    expect(evidenceWith(held, { model, publishedAt: 4000 })).toBeNull();
  });
});
