import type { MarketData } from "../../dataset/market-data.js";
import type { Design } from "../../fit/likelihood/design.js";
import type { Choice } from "./world.js";

export function featureNames(count: number): string[] {
  return Array.from({ length: count }, (_, j) => `x${j + 1}`);
}

/** Visits in the paper's own notation, with no intercept and no scaling. */
export function designOf(visits: Choice[], d: number): Design {
  const starts = new Int32Array(visits.length + 1);
  for (const [t, { offer }] of visits.entries()) starts[t + 1] = starts[t] + offer.length;
  const prices = new Float64Array(starts[visits.length]);
  const x = new Float64Array(prices.length * d);
  for (const [t, { offer, features }] of visits.entries()) {
    for (let i = 0; i < offer.length; i++) {
      prices[starts[t] + i] = offer[i].price;
      x.set(features[i], (starts[t] + i) * d);
    }
  }
  const chosen = Int32Array.from(visits, (visit) => visit.chosen);
  return { d, x, prices, starts, chosen, weights: null };
}

/** Visits as a shop's log. Every visitor is new. */
export function logOf(market: string, visits: Choice[], d: number): MarketData {
  const { x, prices, starts, chosen } = designOf(visits, d);
  const ids = visits.map((_, t) => String(t));
  const codes = Int32Array.from(visits.flatMap(({ offer }) => offer.map(({ index }) => index)));
  const itemCount = codes.reduce((most, code) => Math.max(most, code + 1), 0);
  const features: MarketData["features"] = new Map();
  for (const [j, name] of featureNames(d).entries()) {
    const values = new Float64Array(prices.length);
    for (let row = 0; row < values.length; row++) values[row] = x[row * d + j];
    features.set(name, { kind: "number", values });
  }
  return {
    market,
    ids,
    starts,
    chosen,
    times: new Float64Array(ids.length).fill(Number.NaN),
    visitors: { codes: Int32Array.from(ids.keys()), levels: ids },
    items: { codes, levels: Array.from({ length: itemCount }, (_, index) => String(index)) },
    prices,
    features,
  };
}
