import { createRandom } from "../../../shared/math/random.js";
import {
  categoryFeature,
  codingOf,
  drawFeatures,
  drawItemEffects,
  drawModel,
  numberFeature,
} from "../../support/drawn-model.js";

const VISIT = [categoryFeature("device", ["desktop", "mobile", "tablet"]), numberFeature("hour")];
const TRAITS = [
  categoryFeature("brand", ["a", "b", "c", "d"]),
  ...Array.from({ length: 19 }, (_, j) => numberFeature(`x${j}`)),
];
const RULES = {
  maxChange: 0.3,
  minMargin: 0.1,
  endings: [0.49, 0.99],
  groupLimits: { g0: 1, g1: 2 },
};

/** Items of 20 features under four rules, and a model of those, the visit and each item: d = 26. */
export function largeShop(size = 10_000) {
  const random = createRandom("large shop");
  const items = Array.from({ length: size }, (_, i) => {
    const price = Math.round(500 + 4000 * random()) / 100;
    const [cost, features] = [Math.round(40 * price) / 100, drawFeatures(random, TRAITS)];
    return { id: `sku-${i}`, price, cost, group: `g${i % 4}`, features };
  });
  const coding = codingOf([...TRAITS, ...VISIT], { priceScale: 20 });
  const model = drawModel(random, coding, drawItemEffects(random, coding, items));
  // Every visit has a context of its own, so nothing can be answered from memory.
  const visit = () => ({ visitor: `v${random()}`, context: drawFeatures(random, VISIT) });
  return { items, model, settings: { rules: RULES }, visit };
}
