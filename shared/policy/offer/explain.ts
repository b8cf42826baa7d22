import { Envelope } from "../../optimizer/envelope.js";
import { type PricedItem, type Problem, priceEarning } from "../../optimizer/problem.js";
import { estimateOf, sensitivityOf } from "../../optimizer/utilities.js";
import type { Decision } from "../../schema/decision.js";
import type { Item } from "../../schema/item.js";
import type { PriceRange } from "../rules/price-range.js";

type Explanation = NonNullable<Decision["items"][number]["explanation"]>;

/** `level` is the optimum's threshold, or null where prices were drawn. */
export function explainPrice(
  { limits, utilities }: Problem,
  { index, price }: PricedItem,
  item: Item,
  range: PriceRange,
  level: number | null,
): Explanation {
  const { minorUnits } = range.load(item);
  const [low, high] = [limits.low[index], limits.high[index]];
  const envelope = new Envelope().load(utilities, index, limits.from[index]);
  const utility = estimateOf(utilities, index, price);

  /** A bound binds when the price sits on it and the objective still pulls outward. */
  function bindingRule(): string | null {
    if (item.fixed) return "fixed";
    const wanted =
      level === null ? price : priceEarning(limits, index, level) + envelope.markup(price);
    if (price === high && wanted > price) return high < range.high ? "sensitivity" : range.highRule;
    if (price === low && wanted < price) return range.lowRule;
    return range.hasEndings ? "endings" : null;
  }

  return {
    utility,
    uncertainty: Math.max(0, envelope.at(price) - utility),
    sensitivity: sensitivityOf(utilities, index) * minorUnits,
    rule: bindingRule(),
    minPrice: low / minorUnits,
    maxPrice: high / minorUnits,
  };
}
