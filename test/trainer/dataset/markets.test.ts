import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { fromObservations } from "../../../trainer/dataset/from-observations.js";
import { mergeMarkets } from "../../../trainer/dataset/merge.js";
import { selectDecisions } from "../../../trainer/dataset/select.js";
import { visitsOf } from "../../support/logs.js";

const visit = (id, features = {}, fields = {}) => ({
  ...{ market: "m", id, items: [{ id: "a", price: 2, features }], chosen: null },
  ...fields,
});
const on = (day) => ({ time: `2024-01-0${day}T00:00:00.000Z` });
const xs = (markets) => visitsOf(markets).map(({ items }) => items[0].features.x);

describe("fromObservations", () => {
  test("orders markets by their bytes and decisions by their time", () => {
    const [late, early, other] = [
      visit("1", {}, on(2)),
      visit("2", {}, on(1)),
      visit("1", {}, { market: "Z" }),
    ];
    expect(visitsOf(fromObservations([late, early, other]))).toEqual([other, early, late]);
  });

  test("orders decisions of one time by id, with undated ones first, however they come", () => {
    const undated = ["2", "10", "d", "d9", "d9x", "d10", "e1-2", "e1-10", "e2-1"].map((id) =>
      visit(id),
    );
    const log = [...undated, visit("9", {}, on(1)), visit("11", {}, on(1)), visit("1", {}, on(2))];
    fc.assert(
      fc.property(fc.shuffledSubarray(log, { minLength: log.length }), (shuffled) => {
        expect(visitsOf(fromObservations(shuffled))).toEqual(log);
      }),
      { seed: 1 },
    );
  });

  test("gives the context to every item that lacks its own value", () => {
    const items = [{ x: 1 }, { x: null }, undefined].map((features, i) => ({
      id: `${i}`,
      price: 1,
      features,
    }));
    const [{ features }] = fromObservations([
      visit("1", {}, { items, context: { x: 5, y: true } }),
    ]);
    expect([...features].map(([name, { values }]) => [name, ...values])).toEqual([
      ["x", 1, 5, 5],
      ["y", 1, 1, 1],
    ]);
  });

  test("settles a feature's kind over all markets", () => {
    const log = (...values) => values.map((x, t) => visit("1", { x }, { market: `m${t}` }));
    expect(xs(fromObservations(log(1, "2.5", true)))).toEqual([1, 2.5, 1]);
    expect(xs(fromObservations(log("1", "2")))).toEqual(["1", "2"]);
    expect(xs(fromObservations(log(1, "big"), { categorical: ["x"] }))).toEqual(["1", "big"]);
    expect(() => fromObservations(log(1, 2, "big"))).toThrow(
      '"big" in decision "1" of market "m2"',
    );
    expect(xs(fromObservations(log(1, 2, "big"), { tolerant: true }))).toEqual([1, 2, undefined]);
    // As a request's values are spelt when a category is served.
    expect(xs(fromObservations(log("S", "M", "L", 3, true)))).toEqual(["S", "M", "L", "3", "true"]);
  });

  test.each([
    [null, "It must be an object"],
    [visit(7), "id must be text"],
    [visit("1", {}, { chosen: undefined }), "chosen must be"],
    [visit("1", {}, { time: "yesterday" }), "time must be"],
    [visit("1", { x: [1] }), "items[0].features.x must be"],
    [visit("1", { x: Number.NaN }), "items[0].features.x must be"],
    [visit("1", {}, { items: [{ id: "a", price: "2" }] }), "items[0].price must be"],
    [visit("1", {}, { items: Array(2).fill({ id: "a", price: 2 }) }), '"a" is listed twice'],
  ])("refuses %j", (observation, message) => {
    const attempt = () => fromObservations([visit("0"), observation]);
    expect(attempt).toThrow(message);
    expect(attempt).toThrow(/^observations\[1\]/);
  });
});

test("selectDecisions keeps only the levels in use", () => {
  const log = ["red", "blue", "green"].map((x, t) => visit(`${t}`, { x }, { visitor: x }));
  const picked = selectDecisions(fromObservations(log)[0], [2, 0]);
  expect(visitsOf([picked])).toEqual([log[2], log[0]]);
  expect(picked.features.get("x").levels).toEqual(["green", "red"]);
});

describe("mergeMarkets", () => {
  const merged = (parts, options) =>
    mergeMarkets(
      parts.flatMap((part) => fromObservations(part)),
      options,
    );

  test("joins parts with different features, and counts a repeat once", () => {
    const [a, b, c] = [
      visit("a", { x: 1 }, on(3)),
      visit("b", {}, on(2)),
      visit("c", { y: "red" }, on(1)),
    ];
    const warnings = [];
    expect(
      visitsOf(
        merged(
          [
            [a, b],
            [b, c],
          ],
          { onWarning: (m) => warnings.push(m) },
        ),
      ),
    ).toEqual([c, b, a]);
    expect(warnings).toEqual([expect.stringContaining("repeats 1 decision")]);
  });

  test("refuses an id with two contents, or when tolerant takes the later", () => {
    const parts = [[visit("a", { x: 1 })], [visit("a", { x: 2 })]];
    expect(() => merged(parts)).toThrow('different values of "x"');
    expect(xs(merged(parts, { tolerant: true }))).toEqual([2]);
  });
});
