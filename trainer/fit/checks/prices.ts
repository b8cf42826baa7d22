import { itemIndexOf } from "../../../shared/model/item-effects.js";
import { blocksOf } from "../../../shared/model/parameters.js";
import { counted, quote, quoteAll, whole } from "../../../shared/text.js";
import { byteOrder } from "../../dataset/market-data.js";
import { keepsPrices } from "../../dataset/usual-price.js";
import { priceUnitOf } from "../coding/choose-coding.js";
import { poolMoments } from "../coding/profile.js";
import { startOf } from "../likelihood/design.js";
import { multiply } from "../likelihood/objective.js";
import {
  type Estimate,
  type Evidence,
  logsOf,
  marketsOf,
  type Problem,
} from "../problem/problem.js";
import { CATALOG_TERMS } from "../terms/terms.js";
import { type DataIssue, FEW_DECISIONS } from "./data-issue.js";

/** Markets of one shop seldom differ this much in their average price, and most currencies do. */
const SUSPECT_RATIO = 3;

export function hasFixedPrices({ log, summarized, profiles }: Evidence): boolean {
  const { min, max } = poolMoments(profiles.map(({ prices }) => prices));
  return min === max || (log !== null && !summarized && keepsPrices(log.data));
}

/** Whether the default method can start from its prior: no price ever moved, and not all are 0. */
export function startsFromPrior(problem: Problem): boolean {
  const markets = marketsOf(problem);
  const hasPrices = markets.some(({ profiles }) => profiles.some(({ prices }) => prices.max > 0));
  return problem.options.method === "adaptive" && hasPrices && markets.every(hasFixedPrices);
}

/** For logs that can be fitted, though no item's price ever moved. */
export function checkFixedPrices(problem: Problem): DataIssue[] {
  const { target } = problem;
  const code = "fixed_prices";
  if (marketsOf(problem).every(hasFixedPrices)) {
    const message =
      problem.options.method === "adaptive"
        ? `Prices never vary for any one item, so price sensitivity is an assumption: an elasticity of about −${CATALOG_TERMS.sensitivity.mean}, the average of published estimates. It is learned once prices move.`
        : "Prices never vary for any one item. Price sensitivity rests only on comparing different items or markets, and whatever else makes the dearer ones sell is mistaken for it. Vary prices before you rely on it.";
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

/** Names the items whose fitted sensitivity, x·γ and their own, is not positive on some of their rows. */
export function checkRisingDemand(problem: Problem, { nu, items: effects }: Estimate): DataIssue[] {
  const { target, options } = problem;
  const logs = target.log && options.method !== "mle" ? [target.log] : logsOf(marketsOf(problem));
  const { gamma } = blocksOf(nu);
  const counts = new Map<string, number>();
  let [rising, rows] = [0, 0];
  for (const { data, design } of logs) {
    const { codes, levels } = data.items;
    const own = levels.map((id) => effects?.sensitivity[itemIndexOf(effects).get(id) ?? -1] ?? 0);
    const ofFeatures = multiply(design.x, gamma);
    rows += codes.length;
    for (let row = 0; row < codes.length; row++) {
      const sensitivity = ofFeatures[startOf(design, row) / design.d] + own[codes[row]];
      if (sensitivity > 0) continue;
      rising++;
      counts.set(levels[codes[row]], (counts.get(levels[codes[row]]) ?? 0) + 1);
    }
  }
  if (rising === 0) return [];
  const items = [...counts].sort((a, b) => b[1] - a[1] || byteOrder(a[0], b[0]));
  const message = `Demand seems to rise with price for ${quoteAll(items.map(([id]) => id))}, on ${whole(rising)} of ${counted(rows, "row")}. That is usually noise, or prices that were raised when demand was high. The policy keeps such prices bounded, at the list price where there is one.`;
  return [{ code: "rising_demand", message }];
}
