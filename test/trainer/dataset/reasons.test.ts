import { describe, expect, it } from "vitest";
import type { Observation } from "../../../shared/schema/observation.js";
import { fromObservations } from "../../../trainer/dataset/from-observations.js";
import { pricedByTjap } from "../../../trainer/dataset/market-data.js";
import { mergeMarkets } from "../../../trainer/dataset/merge.js";
import { screenLog } from "../../../trainer/dataset/screen.js";
import { sliceDecisions } from "../../../trainer/dataset/select.js";
import { toObservations } from "../../../trainer/dataset/to-observations.js";

function visit(id: string, reason?: unknown, listPrice?: unknown): Observation {
  const items = [
    { id: "tea", price: 9, ...(listPrice !== undefined && { listPrice }), features: {} },
    { id: "mug", price: 5, features: {} },
  ];
  const fields = { market: "uk", id, items, ...(reason !== undefined && { reason }), chosen: null };
  return fields as Observation;
}

const VISITS = [visit("a"), visit("b", "model", 10), visit("c", "list"), visit("d", "explore", 9)];

function merged(...files: Observation[][]): Observation[] {
  return toObservations(mergeMarkets(files.flatMap((file) => fromObservations(file))));
}

describe("who set a logged price, and the list price beside it", () => {
  it("are kept in columns, in order, and by a slice", () => {
    const [data] = fromObservations(VISITS.toReversed());
    expect([...pricedByTjap(data)]).toEqual([0, 1, 0, 1]);
    expect(toObservations([data])).toEqual(VISITS);
    expect(toObservations([sliceDecisions(data, 1, 3)])).toEqual(VISITS.slice(1, 3));
  });

  it("count as left out where null", () => {
    const [data] = fromObservations([visit("a", null, null), visit("b", "model", null)]);
    expect(toObservations([data])).toEqual([visit("a"), visit("b", "model")]);
    expect(data.listPrices).toBeUndefined();
  });

  it.each(["10", -1, Number.NaN])("refuses the list price %s", (listPrice) => {
    expect(() => fromObservations([visit("a", "model", listPrice)])).toThrow(
      'observations[0] (id "a"): items[0].listPrice must be a number from 0 to',
    );
  });

  it("takes a program's own fields of those names for the merchant's prices, and warns once", () => {
    const warnings: string[] = [];
    const own = [visit("a", "gift", "£10"), visit("b", { code: 1 }), visit("c", undefined, "£10")];
    const markets = fromObservations(own, { onWarning: (text) => warnings.push(text) });
    expect(toObservations(markets)).toEqual([visit("a"), visit("b"), visit("c")]);
    expect(warnings).toEqual([expect.stringContaining('2 decisions, such as "gift"')]);
  });

  it("are kept when logs with and without them are merged", () => {
    expect(merged(VISITS.slice(2), VISITS.slice(0, 1), VISITS.slice(1, 2))).toEqual(VISITS);
  });

  it("must agree between two copies of a decision", () => {
    expect(() => merged(VISITS, [visit("b", "explore", 10)])).toThrow("different reasons");
    expect(() => merged(VISITS, [visit("b", "model", 11)])).toThrow("different list prices");
  });

  it("come from the copy that has them", () => {
    const older = [visit("b"), visit("d", "explore")];
    expect(merged(VISITS, older)).toEqual(VISITS);
    expect(merged(older, VISITS)).toEqual(VISITS);
  });

  it("stay with their rows when a screen drops others", () => {
    const none = { id: "none", price: 0 };
    const [data] = fromObservations(VISITS.map((one) => ({ ...one, items: [none, ...one.items] })));
    expect(toObservations([screenLog(data)])).toEqual(VISITS);
  });
});
