import { expect, test } from "vitest";
import { basketShop, isDecided, untilVerdict, visitorsOf } from "./basket-shop.js";

test("in 1,000 A/A tests with baskets and daily peeking, at most 5% raise a false alarm", () => {
  const splits = [[0.5, 0.5], [0.8, 0.2], [0.9, 0.1], [0.1, 0.9], Array(4).fill(0.25)];
  for (const weights of splits) {
    const ends = Array.from({ length: 200 }, (_, run) =>
      untilVerdict(basketShop(`a/a ${weights} ${run}`, { weights, visitsADay: 120, days: 14 })).at(
        -1,
      ),
    );
    expect(ends.filter(({ arms }) => arms.some(isDecided)).length / 200).toBeLessThanOrEqual(0.05);
    expect(ends.filter(({ arms }) => arms[1].lift.profit.lower === null)).toEqual([]);
  }
});

test.each([
  { effect: 0.7, found: "worse" },
  { effect: 1.4, found: "better" },
])("buying $effect times as often is $found, about when the report said", ({ effect, found }) => {
  const runs = Array.from({ length: 40 }, (_, run) =>
    untilVerdict(basketShop(`power ${run}`, { effect, visitsADay: 400, days: 80 })),
  );
  const ends = runs.map((looks) => looks.at(-1).arms[1]);
  expect(ends.filter(({ verdict }) => verdict === found).length).toBeGreaterThanOrEqual(38);
  expect(runs.filter((looks) => looks.length <= 28).length).toBeGreaterThanOrEqual(20);
  // With no cap, the wholesale orders would still hide most of these.
  const hidden = ends.filter(({ uncappedLift: lift }) => lift?.lower < 0 && lift.upper > 0);
  expect(hidden.length).toBeGreaterThanOrEqual(20);

  const actualOverSaid = runs
    .filter((looks) => looks.length > 7)
    .map((looks) => {
      const said = looks[6].arms[1].visitorsNeeded.atEstimate;
      return (visitorsOf(looks.at(-1)) - visitorsOf(looks[6])) / said;
    })
    .sort((a, b) => a - b);
  const median = actualOverSaid[actualOverSaid.length >> 1];
  expect(median).toBeGreaterThan(0.5);
  expect(median).toBeLessThan(1.5);
});
