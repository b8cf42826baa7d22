import type { ParsedFitOptions } from "../../shared/schema/fit-options.js";
import type { Model } from "../../shared/schema/model.js";
import { byteOrder, type MarketData } from "../dataset/market-data.js";
import { selectDecisions } from "../dataset/select.js";
import { priceUnitOf } from "../fit/coding/choose-coding.js";
import { buildDesign } from "../fit/likelihood/design.js";
import { forEachDecision } from "../fit/likelihood/likelihood.js";
import { dot } from "../fit/likelihood/objective.js";
import { logsFor } from "./log-loss.js";

/** `price` and `probability` are averages over the item's offers. */
type ItemElasticity = {
  id: string;
  price: number;
  probability: number;
  elasticity: number;
};

export type Elasticities = {
  /** Of all sales, when every price moves together. */
  overall: number;
  /** Of an item's sales, when its price moves alone. The best sellers come first. */
  items: ItemElasticity[];
};

/** An average over this many is already more exact than the coefficients. */
const MAX_DECISIONS = 10_000;
const MAX_ITEMS = 1000;

function thinned(data: MarketData, share: number): MarketData {
  // A sales table is short for what it holds, and its decisions do not count alike.
  if (share >= 1 || data.counts) return data;
  // Steps of the golden ratio spread evenly and cannot fall in step with a log's own rhythm.
  const kept = [...data.chosen.keys()].filter((t) => (t * 0.618_033_988_75) % 1 < share);
  return selectDecisions(data, kept);
}

/**
 * The change in expected sales over the logged offers, in percent for each percent of price. With
 * b = x·γ, a row's q moves by −b·p·q·(1 − q) alone, and adds −b·p·q·q₀ when all prices move.
 * A market with no log is judged on its sources' offers.
 */
export function elasticitiesOf(
  model: Model,
  markets: MarketData[],
  options: ParsedFitOptions,
): Elasticities {
  const logs = logsFor(model, markets);
  const decisions = logs.reduce((sum, { chosen }) => sum + chosen.length, 0);
  const nu = Float64Array.of(...model.theta, ...model.gamma);
  const sums = new Map<string, { offers: number; price: number; sales: number; change: number }>();
  let [sales, change] = [0, 0];
  for (const log of logs) {
    const data = thinned(log, MAX_DECISIONS / decisions);
    const rate = priceUnitOf(log.market, options) / priceUnitOf(model.market, options);
    const design = buildDesign(data, {
      ...model.coding,
      priceScale: model.coding.priceScale * rate,
    });
    const { d, x, prices, starts } = design;
    forEachDecision(design, nu, (t, q) => {
      // The visits that a decision stands for, among those that thinning would have kept.
      const visits = data.counts ? data.counts[t] * Math.min(1, MAX_DECISIONS / decisions) : 1;
      const offer = q.subarray(0, starts[t + 1] - starts[t]);
      const leaves = offer.reduce((left, share) => left - share, 1);
      for (const [i, share] of offer.entries()) {
        const row = starts[t] + i;
        const pull = -dot(model.gamma, x.subarray(row * d)) * prices[row] * share * visits;
        const id = data.items.levels[data.items.codes[row]];
        const sum = sums.get(id) ?? { offers: 0, price: 0, sales: 0, change: 0 };
        sums.set(id, sum);
        sum.offers += visits;
        sum.price += (visits * data.prices[row]) / rate;
        sum.sales += visits * share;
        sum.change += pull * (1 - share);
        sales += visits * share;
        change += pull * leaves;
      }
    });
  }
  const items = [...sums]
    .sort((a, b) => b[1].sales - a[1].sales || byteOrder(a[0], b[0]))
    .slice(0, MAX_ITEMS)
    .map(([id, sum]) => ({
      id,
      price: sum.price / sum.offers,
      probability: sum.sales / sum.offers,
      elasticity: sum.change / sum.sales || 0,
    }));
  return { overall: change / sales || 0, items };
}
