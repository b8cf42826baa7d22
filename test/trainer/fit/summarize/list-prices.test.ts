import { expect, test } from "vitest";
import { DAY_MS } from "../../../../shared/time.js";
import { fromObservations } from "../../../../trainer/dataset/from-observations.js";
import {
  listPricesOf,
  MERCHANT,
  RANDOM,
  SALE,
} from "../../../../trainer/fit/summarize/list-prices.js";
import { relativePrices } from "../../../../trainer/fit/summarize/relative-prices.js";

/** Two visits a day. `rowsOf` gives a visit's prices by item, and `more` its other fields. */
function logOf(weeks, rowsOf, more = () => ({})) {
  const visits = Array.from({ length: 14 * weeks }, (_, t) => ({
    ...{ market: "a", id: `${t}`, chosen: null },
    time: new Date(Date.UTC(2024, 0, 1) + (t * DAY_MS) / 2).toISOString(),
    items: rowsOf(Math.floor(t / 14), t).map((price, i) => ({ id: `${i}`, price })),
    ...more(Math.floor(t / 14)),
  }));
  return fromObservations(visits)[0];
}

const byWeek = (values, items = 1) => [...values].filter((_, row) => row % (14 * items) === 0);

test.each([
  ["a sale", [10, 10, 10, 8, 8, 10, 10, 10], Array(8).fill(10)],
  ["a sale that is still on", [10, 10, 10, 10, 10, 10, 8, 8], Array(8).fill(10)],
  ["a rise, at once", [10, 10, 10, 10, 10, 10, 10, 12], [10, 10, 10, 10, 10, 10, 10, 12]],
  ["a cut that has lasted", [10, 10, 10, 8, 8, 8, 8, 8, 8], [10, 10, 10, 8, 8, 8, 8, 8, 8]],
  [
    "a sale after a rise",
    [10, 10, 10, 10, 10, 15, 15, 12, 15],
    [10, 10, 10, 10, 10, 15, 15, 15, 15],
  ],
])("list prices follow %s", (_, prices, lists) => {
  const found = listPricesOf(logOf(prices.length, (week) => [prices[week]]));
  expect(byWeek(found.lists)).toEqual(lists);
  expect(byWeek(found.setBy)).toEqual(
    prices.map((price, w) => (price < lists[w] ? SALE : MERCHANT)),
  );
});

test("prices that change from visit to visit, and tjap's, are no sale", () => {
  const tested = logOf(4, (_, t) => [t % 2 ? 8 : 12]);
  const served = logOf(
    8,
    (week) => [week < 6 ? 10 : 8],
    (week) => (week < 6 ? {} : { reason: "model" }),
  );
  expect(new Set(listPricesOf(tested).setBy)).toEqual(new Set([RANDOM]));
  expect(byWeek(listPricesOf(served).setBy).slice(5)).toEqual([MERCHANT, RANDOM, RANDOM]);
  expect(new Set(listPricesOf(served).lists)).toEqual(new Set([10]));
});

test("a rise of all list prices is no change of price, and one item's is", () => {
  const risen = (factors) =>
    logOf(8, (week) => [10, 20, 30].map((price, i) => price * (week < 4 ? 1 : factors[i])));
  const all = relativePrices(risen([1.5, 1.5, 1.5]), 1);
  expect([...all.usualPrice]).toEqual([15, 30, 45].map((price) => expect.closeTo(price, 9)));
  expect(Math.max(...all.changes.map(Math.abs))).toBe(0);
  const one = relativePrices(risen([1.5, 1, 1]), 1);
  expect([...one.changes.subarray(0, 3)]).toEqual([expect.closeTo(-Math.log(1.5), 2), 0, 0]);
});

test("with no list prices logged, a jump of all served prices is one of list prices, and a refit is not", () => {
  const served = (factors) =>
    logOf(
      6,
      (week) => [10, 20, 30].map((price, i) => price * (week < 4 ? 1 : factors[i])),
      (week) => (week < 2 ? {} : { reason: "model" }),
    );
  expect([...relativePrices(served([1.2, 1.2, 1.2]), 1).usualPrice]).toEqual(
    [12, 24, 36].map((price) => expect.closeTo(price, 9)),
  );
  expect([...relativePrices(served([1.2, 1.1, 1.05]), 1).usualPrice]).toEqual([10, 20, 30]);
});
