import { createRandom, sampleIndices } from "../../shared/math/random.js";
import { drawChoice } from "../../shared/model/mnl.js";

const SHELF = [
  { id: "a-small", brand: "Acme", size: 1, list: 2 },
  { id: "a-large", brand: "Acme", size: 2, list: 3.2 },
  { id: "b-small", brand: "Brio", size: 1, list: 2.4 },
  { id: "b-medium", brand: "Brio", size: 1.5, list: 3 },
  { id: "c-medium", brand: "Cora", size: 1.5, list: 2.6 },
  { id: "c-large", brand: "Cora", size: 2, list: 3.6 },
];

/** The true coefficients, under the names that `fit` reports. */
export const TASTES = {
  theta: { intercept: 0.5, "brand=Brio": 0.6, "brand=Cora": -0.3, deal: 0.5, size: 0.8 },
  gamma: { intercept: 1.2, "brand=Brio": 0.1, "brand=Cora": -0.2, deal: 0, size: -0.05 },
};

export function trueUtility({ price, features: { brand, size, deal } }, tastes = TASTES) {
  const sum = (part) =>
    part.intercept + (part[`brand=${brand}`] ?? 0) + part.size * size + part.deal * deal;
  return sum(tastes.theta) - sum(tastes.gamma) * price;
}

/** Visits to a shelf of six juices, two to five of them on offer at varying prices. */
export function juiceLog({
  market = "berlin",
  decisions = 600,
  seed = market,
  priceOf = (item, random) => Math.round(100 * item.list * (0.6 + 0.8 * random())) / 100,
  utilityOf = (item) => trueUtility(item),
} = {}) {
  const random = createRandom(seed);
  return Array.from({ length: decisions }, (_, t) => {
    const items = sampleIndices(random, SHELF.length, 2 + (t % 4)).map((k) => {
      const { id, brand, size } = SHELF[k];
      const features = { brand, size, deal: Number(random() < 0.3) };
      return { id, price: priceOf(SHELF[k], random), features };
    });
    const bought = items[drawChoice(items.map(utilityOf), random)];
    return { market, id: `${market}-${t}`, items, chosen: bought?.id ?? null };
  });
}

/** The log with each item's features extended by `extra(item, observation, t)`. */
export function withFeatures(log, extra) {
  return log.map((observation, t) => ({
    ...observation,
    items: observation.items.map((item) => ({
      ...item,
      features: { ...item.features, ...extra(item, observation, t) },
    })),
  }));
}

export function withPricesTimes(log, rate) {
  return log.map((observation) => ({
    ...observation,
    items: observation.items.map((item) => ({ ...item, price: item.price * rate })),
  }));
}

export function toCsv(log) {
  const names = Object.keys(log[0].items[0].features);
  const rows = log.flatMap(({ market, id, items, chosen }) =>
    items.map((item) => [
      ...[market, id, item.id, item.price, Number(item.id === chosen)],
      ...names.map((name) => item.features[name]),
    ]),
  );
  const header = ["market", "decision_id", "item_id", "price", "chosen", ...names];
  return `${[header, ...rows].map((row) => row.join(",")).join("\n")}\n`;
}
