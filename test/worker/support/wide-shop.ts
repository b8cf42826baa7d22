import { createRandom } from "../../../shared/math/random.js";
import { modelFor } from "./shop.js";

const NAMES = Array.from({ length: 20 }, (_, f) => `feature_${f}`);

/** Items with 20 features each. Another `seed` gives another catalogue. */
export function wideCatalog(size, seed) {
  const random = createRandom(seed);
  return Array.from({ length: size }, (_, i) => ({
    ...{ id: `item-${i}`, price: 3 + (i % 5), cost: 1.25, minPrice: 1, maxPrice: 20 },
    features: Object.fromEntries(NAMES.map((name) => [name, Math.round(random() * 1e4) / 1e4])),
  }));
}

/** A model that uses all of `wideCatalog`'s features. */
export function wideModel(market) {
  const base = modelFor(market);
  const [intercept, quality] = base.coding.columns;
  const columns = NAMES.map((name) => ({ ...quality, name, factors: [{ feature: name }] }));
  const features = NAMES.map((name) => ({ kind: "number", name, mean: 0.5 }));
  const indices = [...Array(2 * (NAMES.length + 1)).keys()];
  return {
    ...base,
    coding: { ...base.coding, features, columns: [intercept, ...columns] },
    theta: [1, ...NAMES.map((_, f) => (f % 2 ? 0.2 : -0.2))],
    gamma: [0.5, ...NAMES.map(() => 0)],
    information: indices.map((i) => indices.map((j) => (i === j ? 1000 : 0))),
  };
}
