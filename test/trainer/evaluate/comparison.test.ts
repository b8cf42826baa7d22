import { describe, expect, it } from "vitest";
import { createRandom } from "../../../shared/math/random.js";
import { fromObservations } from "../../../trainer/dataset/from-observations.js";
import { compareMethods } from "../../../trainer/evaluate/comparison.js";
import { splitAtRandom, splitByVisitors } from "../../../trainer/evaluate/split.js";
import { juiceLog, trueUtility } from "../../support/juice-log.js";

const visitedBy = (visitorOf) =>
  fromObservations(juiceLog().map((visit, t) => ({ ...visit, visitor: visitorOf(t) })))[0];

describe("a split", () => {
  const data = visitedBy((t) => (t < 300 ? `loyal${t % 10}` : `v${t % 150}`));
  const visitorsOf = (decisions) => new Set(decisions.map((t) => data.visitors.codes[t]));

  it.each([
    ["at random", splitAtRandom(data, 400, createRandom(1))],
    ["by visitors", splitByVisitors(data, 3, createRandom(1))],
  ])("%s uses each decision once, and has no visitor on both sides", (_name, { pool, heldOut }) => {
    expect([...pool, ...heldOut].sort((a, b) => a - b)).toEqual([...data.chosen.keys()]);
    expect(visitorsOf(pool).size + visitorsOf(heldOut).size).toBe(160);
  });

  it("by visitors takes loyal ones", () => {
    const { pool } = splitByVisitors(data, 3, createRandom(1));
    expect([visitorsOf(pool).size, pool.length]).toEqual([3, 90]);
  });

  it("at random is not held up by a placeholder id", () => {
    const guests = visitedBy(() => "guest");
    expect(splitAtRandom(guests, 400, createRandom(1)).heldOut).toHaveLength(200);
  });
});

describe("compareMethods", () => {
  const compare = (log, plan = {}, target = undefined) =>
    compareMethods(
      { data: fromObservations(log), unread: [], options: { method: "adaptive", target } },
      { sizes: [0, 20, 600], repeats: 2, seed: 1, ...plan },
    );
  const alike = ["paris", "rome"].flatMap((market) => juiceLog({ market, decisions: 1000 }));

  it("shows that pooling wins where markets are alike, and loses where they are not", () => {
    const utilityOf = (item) => trueUtility(item) + 3 * item.features.deal - item.features.size;
    const odd = [...alike, ...juiceLog({ decisions: 1000, utilityOf })];
    const gain = ({ logLoss }) => logLoss["target-only"] - logLoss.pooled;
    const { sizes, markets } = compare(alike);
    expect(gain(sizes[1])).toBeGreaterThan(0.02);
    expect(gain(compare(odd, {}, "berlin").sizes[2])).toBeLessThan(-0.05);
    const [a, b] = markets.filter(({ size }) => size === 20).map((row) => row.logLoss.adaptive);
    expect(sizes[1]).toMatchObject({ markets: 2, logLoss: { adaptive: (a + b) / 2 } });
  });

  it("says what it lacks", () => {
    expect(() => compare(juiceLog())).toThrow(/needs two markets/);
    expect(() => compare(alike, {}, "oslo")).toThrow(/No log has the market "oslo"/);
    expect(() => compare(alike, { visitors: 5 })).toThrow(/"paris" has no visitor column/);
    expect(() => compare(alike, { sizes: [5000] })).toThrow(/No market has 5000 decisions/);
  });
});
