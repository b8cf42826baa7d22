// The optimiser's problem for two items that are both shown, and whose utilities are straight lines.
import { toProbabilities } from "../model/mnl.js";
import { bestOnFrontier, pointOf, type Tangent, thresholdOf } from "../optimizer/frontier.js";
import type { Ladder } from "../optimizer/ladder.js";

/** An item, or the rest of its shelf as one item. Money is in minor units. */
export type Line = {
  /** The utility at the list price, and what it loses with each unit of price. */
  utility: number;
  sensitivity: number;
  list: number;
  /** A sale earns (price − breakEven) / gross. */
  breakEven: number;
  gross: number;
};

/** An item beside the rest of its shelf, and the price that the rest is expected to take. */
export type ItemDemand = { own: Line; rest: Line; restPrice: number; nesting: number };

export type Interval = [low: number, high: number];

type Shelf = Omit<ItemDemand, "restPrice"> & {
  ownBounds: Interval;
  restBounds: Interval;
  ladder: Ladder;
};

type Prices = { price: number; restPrice: number };

/** Each round about doubles the correct digits. */
const MOST_ROUNDS = 50;
const TOLERANCE = 1e-9;

const shares = new Float64Array(2);

function utilityAt({ utility, sensitivity, list }: Line, price: number): number {
  return utility - sensitivity * (price - list);
}

function marginAt({ breakEven, gross }: Line, price: number): number {
  return (price - breakEven) / gross;
}

/** The profit of a visit to the shelf. */
export function profitAt(
  { own, rest, nesting }: Omit<ItemDemand, "restPrice">,
  price: number,
  restPrice: number,
): number {
  shares[0] = utilityAt(own, price);
  shares[1] = utilityAt(rest, restPrice);
  toProbabilities(shares, nesting);
  return shares[0] * marginAt(own, price) + shares[1] * marginAt(rest, restPrice);
}

/** (margin − level)·e^v has one peak, 1 / sensitivity above earning the level. */
export function peakOf({ breakEven, gross, sensitivity }: Line, level: number): number {
  return sensitivity > 0 ? breakEven + gross * level + 1 / sensitivity : Number.POSITIVE_INFINITY;
}

/** The prices that maximise Σ (margin − level)·e^v. The rest stands for many, so it has no ladder. */
function pricesAt({ own, rest, ownBounds, restBounds, ladder }: Shelf, level: number): Prices {
  const [low, high] = ownBounds;
  const peak = Math.min(Math.max(peakOf(own, level), low), high);
  const below = low === high ? low : ladder.below(peak);
  const above = low === high ? low : ladder.above(peak);
  const earning = own.breakEven + own.gross * level;
  const falls = Math.exp(-own.sensitivity * (above - below));
  return {
    price: (above - earning) * falls > below - earning ? above : below,
    restPrice: Math.min(Math.max(peakOf(rest, level), restBounds[0]), restBounds[1]),
  };
}

/** In a plain logit the threshold is the visit's profit: price against it, take the next, and repeat. */
function bestInPlainLogit(shelf: Shelf): Prices & { threshold: number } {
  for (let round = 0, threshold = 0; ; round++) {
    const { price, restPrice } = pricesAt(shelf, threshold);
    const profit = profitAt(shelf, price, restPrice);
    const hasRisen = profit - threshold > TOLERANCE * Math.abs(threshold);
    if (round === MOST_ROUNDS || (round > 0 && !hasRisen)) return { price, restPrice, threshold };
    threshold = profit;
  }
}

/** The prices at which the shelf earns most, and the threshold that an item's margin is set against. */
export function bestShelfPrices(shelf: Shelf): Prices & { threshold: number } {
  const { own, rest, nesting, ownBounds, restBounds } = shelf;
  if (nesting === 1) return bestInPlainLogit(shelf);
  function tangentAt(level: number): Tangent & Prices {
    const { price, restPrice } = pricesAt(shelf, level);
    const utilities = [utilityAt(own, price), utilityAt(rest, restPrice)];
    const margins = [marginAt(own, price), marginAt(rest, restPrice)];
    const { logWeight, margin } = pointOf(utilities, margins, 2);
    return { level, logWeight, margin, price, restPrice };
  }
  const maxMargin = Math.max(marginAt(own, ownBounds[1]), marginAt(rest, restBounds[1]));
  // A shelf that must lose money does so by its item, whose highest price is then its best.
  const first = tangentAt(0);
  const best = first.margin > 0 ? bestOnFrontier(tangentAt, first, maxMargin, nesting) : first;
  return { price: best.price, restPrice: best.restPrice, threshold: thresholdOf(best, nesting) };
}
