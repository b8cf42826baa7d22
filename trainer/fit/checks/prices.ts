import { quote } from "../../../shared/text.js";
import type { MarketData } from "../../dataset/market-data.js";
import { priceUnitOf } from "../coding/choose-coding.js";
import { poolMoments } from "../coding/profile.js";
import { type Evidence, marketsOf, type Problem } from "../problem/problem.js";
import { type DataIssue, FEW_DECISIONS } from "./data-issue.js";

/** Markets of one shop seldom differ this much in their average price, and most currencies do. */
const SUSPECT_RATIO = 3;

/** Whether items come back, and always at the price they had before. */
function keepsPrices({ items, prices }: MarketData): boolean {
  const first = new Float64Array(items.levels.length).fill(Number.NaN);
  for (let row = 0; row < prices.length; row++) {
    const code = items.codes[row];
    if (Number.isNaN(first[code])) first[code] = prices[row];
    else if (first[code] !== prices[row]) return false;
  }
  return prices.length >= 2 * first.length;
}

export function hasFixedPrices({ log, summarized, profiles }: Evidence): boolean {
  const { min, max } = poolMoments(profiles.map(({ prices }) => prices));
  return min === max || (log !== null && !summarized && keepsPrices(log.data));
}

/** For logs in which the effect of price can be computed, though no item's price ever moved. */
export function checkFixedPrices(problem: Problem): DataIssue[] {
  const { target } = problem;
  const code = "fixed_prices";
  if (marketsOf(problem).every(hasFixedPrices)) {
    const message =
      "Prices never vary for any one item. Price sensitivity rests only on comparing different items or markets, and whatever else makes the dearer ones sell is mistaken for it. Vary prices before you rely on it.";
    return [{ code, message }];
  }
  if (target.decisions < FEW_DECISIONS || !hasFixedPrices(target)) return [];
  const message = `Prices never vary for any one item in ${quote(target.market)}, so its price sensitivity is learned from the other markets.`;
  return [{ code, message }];
}

/** Compares each market's average price with the median market's. */
export function checkPriceUnits(problem: Problem): DataIssue[] {
  const levels = marketsOf(problem)
    .map(({ market, profiles }) => {
      const { mean } = poolMoments(profiles.map(({ prices }) => prices));
      return { market, mean: mean / priceUnitOf(market, problem.options) };
    })
    .filter(({ mean }) => mean > 0)
    .sort((a, b) => a.mean - b.mean);
  const usual = levels[Math.floor((levels.length - 1) / 2)];
  return levels.flatMap(({ market, mean }): DataIssue[] => {
    const ratio = mean / usual.mean;
    if (Math.max(ratio, 1 / ratio) < SUSPECT_RATIO) return [];
    const message = `Prices in ${quote(market)} average ${Number(ratio.toPrecision(3))} times those in ${quote(usual.market)}. If its currency differs, give it a price unit (--price-unit, or priceUnit in its settings): how much of its currency makes one common unit.`;
    return [{ code: "price_unit", message }];
  });
}
