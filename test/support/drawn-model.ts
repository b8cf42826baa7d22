import { normal } from "../../shared/math/random.js";
import { randomInformation } from "./brute-force.js";

export const numberFeature = (name) => ({ kind: "number", name, mean: 0.5 });

export function categoryFeature(name, levels) {
  const total = (levels.length * (levels.length + 1)) / 2;
  return { kind: "category", name, levels, shares: levels.map((_, k) => (k + 1) / total) };
}

/** A column for each number, each level but the first, and each product in `interactions`. */
export function codingOf(features, { interactions = [], priceScale = 1 } = {}) {
  const factorsOf = (name) => {
    const { kind, levels } = features.find((feature) => feature.name === name);
    if (kind === "number") return [{ feature: name }];
    return levels.slice(1).map((level) => ({ feature: name, level }));
  };
  const products = interactions.flatMap(([a, b]) =>
    factorsOf(a).flatMap((left) => factorsOf(b).map((right) => [left, right])),
  );
  const singles = features.flatMap(({ name }) => factorsOf(name).map((factor) => [factor]));
  const columns = [[], ...singles, ...products].map((factors, j) => ({
    name: j === 0 ? "intercept" : `column ${j}`,
    factors,
    center: j === 0 ? 0 : 0.4,
    scale: j === 0 ? 1 : 0.6,
    sensitivity: true,
  }));
  return { features, columns, priceScale };
}

/** A valid model with random coefficients. `width` is the size of their standard errors. */
export function drawModel(random, coding, { width = 0.1, ...overrides } = {}) {
  const d = coding.columns.length;
  const draw = (intercept, spread) =>
    coding.columns.map((_, j) => (j === 0 ? intercept : (spread * normal(random)) / Math.sqrt(d)));
  return {
    format: 1,
    market: "berlin",
    method: "tjap",
    coding,
    theta: draw(0.5, 2),
    gamma: draw(2, 0.6),
    information: randomInformation(random, d, width),
    alpha: 0.5,
    beta: 0.02,
    minSensitivity: 0.1,
    explorationRate: 0,
    priceRange: { min: 0.25 * coding.priceScale, max: 2.5 * coding.priceScale },
    provenance: {
      ...{ decisions: 100, purchases: 50, logLikelihood: -100, through: null },
      ...{ sources: [], aggregate: null, differences: [], warnings: [] },
    },
    ...overrides,
  };
}

/** Values at four decimals, as a shop would send them. */
export function drawFeatures(random, features) {
  return Object.fromEntries(
    features.map(({ name, levels }) => [
      name,
      levels ? levels[Math.floor(random() * levels.length)] : Number(random().toFixed(4)),
    ]),
  );
}

/** The overrides for `drawModel` that make it format 2, with effects and shelves for these items. */
export function drawItemEffects(random, { columns }, items) {
  const each = (draw) => items.map(draw);
  const unseen = { appeal: -0.3, sensitivity: 0, typicalPrice: 20 };
  return {
    ...{ format: 2, method: "adaptive", slots: [0.2, 0, -0.2] },
    priceRange: { min: 1, max: 60, relative: { min: 0.8, max: 1.2 } },
    items: {
      ids: each(({ id }) => id),
      usualPrice: each(({ price }) => price || 1),
      appeal: each(() => normal(random)),
      appealError: each(() => random()),
      sensitivity: each(() => 0.3 * normal(random)),
      sensitivityError: each(() => 0.3 * random()),
      shelves: { shown: each(random), weight: each(random), price: each(() => 0.5 + random()) },
      unseen: { ...unseen, appealError: 1, sensitivityError: 0.4 },
      priorCovariance: columns.map((_, i) => columns.map((_, j) => Number(i === j))),
      alpha: 0.5,
    },
  };
}

/** The same in format 3, with a nest, and with shelves that each item reaches in part. */
export function drawNestedEffects(random, coding, items) {
  const drawn = drawItemEffects(random, coding, items);
  const shelves = { ...drawn.items.shelves, reach: items.map(() => 0.2 + 0.8 * random()) };
  return {
    ...{ ...drawn, format: 3, pageTestShare: 0.5 },
    nesting: { value: 0.2 + 0.6 * random(), error: 0.05 },
    items: { ...drawn.items, shelves, testShare: items.map(random) },
  };
}
