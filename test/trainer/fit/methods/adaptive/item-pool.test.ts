import { expect, test } from "vitest";
import { createRandom, normal } from "../../../../../shared/math/random.js";
import { mean } from "../../../../../shared/math/sum.js";
import { ItemPool } from "../../../../../trainer/fit/methods/adaptive/item-pool.js";

const [ITEMS, MARKETS, SALES] = [600, 3, 10];
const [SHARED, LOCAL] = [0.6, 0.3];
const filled = (value) => new Float64Array(ITEMS).fill(value);

/** The arrivals of a Poisson process within `time`. */
function poisson(time, random) {
  const wait = () => -Math.log(random());
  let count = 0;
  for (let at = wait(); at < time; at += wait()) count++;
  return count;
}

test("merchants who know their own markets' tastes do not hide how much markets differ", () => {
  const random = createRandom("pool");
  const shared = filled(0).map(() => SHARED * normal(random));
  const effects = Array.from({ length: MARKETS }, () =>
    shared.map((effect) => effect + LOCAL * normal(random)),
  );
  const parts = effects.map((own, h) => ({
    market: h + 1,
    keys: Int32Array.from(own.keys()),
    items: {
      ...{ x: filled(1), price: filled(1), level: filled(0), shiftVariance: 1 },
      expected: filled(SALES),
      purchases: own.map((effect) => poisson(SALES * Math.exp(effect), random)),
    },
  }));
  function localWith(exposure) {
    const predictors = { columns: [exposure], isKnown: new Uint8Array(ITEMS).fill(1) };
    const pool = new ItemPool(parts, MARKETS + 1, predictors, 1);
    const nus = Array.from({ length: MARKETS + 1 }, () => new Float64Array(2));
    for (let round = 0; round < 10; round++) pool.update(nus);
    return Math.sqrt(pool.local[0]);
  }
  const known = localWith(shared.map((_, i) => mean(effects.map((own) => own[i]))));
  expect(Math.abs(known / LOCAL - 1)).toBeLessThan(0.12);
  expect(Math.abs(known / localWith(filled(0)) - 1)).toBeLessThan(0.03);
});
