import { expect, test } from "vitest";
import { sum } from "../../../../../shared/math/sum.js";
import { scoresOf } from "../../../../../trainer/fit/likelihood/likelihood.js";
import { repeatWeights } from "../../../../../trainer/fit/summarize/design-effect.js";

/** What 24 visits by each visitor count for, as a share, when `buys(visitor, visit)` says who buys. */
function worth(visitors, buys) {
  const count = 24 * visitors;
  const codes = Int32Array.from({ length: count }, (_, t) => Math.floor(t / 24));
  const design = {
    d: 1,
    x: new Float64Array(count).fill(1),
    prices: new Float64Array(count),
    starts: Int32Array.from({ length: count + 1 }, (_, t) => t),
    chosen: codes.map((visitor, t) => (buys(visitor, t % 24) ? 0 : -1)),
    weights: null,
  };
  const levels = Array.from({ length: visitors }, (_, code) => `v${code}`);
  return (
    sum(
      repeatWeights(
        { codes, levels },
        scoresOf(
          design,
          design.x.map(() => 0.5),
        ),
      ),
    ) / count
  );
}

const everyOtherTime = (_, visit) => visit % 2 === 0;

test("visitors who always do the same count about once each", () => {
  expect(24 * worth(100, (visitor) => visitor % 2 === 0)).toBeCloseTo(1.1, 1);
});

test("many visitors who behave alike count in full, but two may agree by chance", () => {
  expect(worth(100, everyOtherTime)).toBeGreaterThan(0.95);
  expect(worth(2, everyOtherTime)).toBeLessThan(0.15);
});
