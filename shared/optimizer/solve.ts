import { toProbabilities } from "../model/mnl.js";
import type { PricedItem, Problem } from "./problem.js";
import { priceItem, Screen } from "./screen.js";
import type { Entry } from "./shortlist.js";

/** Items in the order given, and Σ (price − cost)·e^ṽ / (1 + Σ e^ṽ), net of tax. */
export type Optimum = { items: PricedItem[]; value: number };

/** Rounding hides a change of `value` within `slack`. `logTotal` is log(1 + Σ e^ṽ). */
type Offer = { entries: Entry[]; value: number; slack: number; logTotal: number };

type OfferAt = (level: number) => Offer;

const TOLERANCE = 1e-10;
const STEPS_BEFORE_BISECTING = 8;
const ROUGH_STEPS = 4;
const ROUGH_PRECISION = 1.1;

/** Adds the required items to the optional `entries`, and values the whole. */
function complete(problem: Problem, entries: Entry[], level: number): Offer {
  const { required, cost, gross } = problem.limits;
  for (const index of required) entries.push(priceItem(problem, index, level));
  const shares = entries.map((entry) => entry.utility);
  const logTotal = toProbabilities(shares);
  let value = 0;
  let size = 0;
  for (let i = 0; i < entries.length; i++) {
    const { index, price } = entries[i];
    const earned = ((price - cost[index]) / (gross ? gross[index] : 1)) * shares[i];
    value += earned;
    size += Math.abs(earned);
  }
  return { entries, value, slack: TOLERANCE * size, logTotal };
}

/**
 * C.4.3: an offer is worth more than μ exactly when Σ (p − cost − μ)·e^ṽ exceeds μ. So the offer
 * that maximises that sum either beats μ or proves that nothing does, and μ can move up to its
 * value. With huge utilities those steps are short, and bisection takes every other turn.
 */
function climb(offerAt: OfferAt, start: Offer, ceiling: number): Offer {
  let best = start;
  for (let step = 0; ; step++) {
    const bisect = step >= STEPS_BEFORE_BISECTING && step % 2 === 0;
    // The slack lifts μ clear of an item whose weight is so large that it hides all the others.
    const level = bisect ? (best.value + ceiling) / 2 : best.value + best.slack;
    const offer = offerAt(level);
    if (!(offer.value > level)) {
      if (!bisect) return offer.value >= best.value - best.slack ? offer : best;
      ceiling = level;
    }
    if (offer.value > best.value) best = offer;
  }
}

/**
 * A good offer to climb from. Were every ṽ a line of one slope with no bounds, the optimum would be
 * the markup at μ = 0 times Lambert's W of Σ e^ṽ there, so that level is tried first.
 */
function approach(offerAt: OfferAt): Offer {
  let best = offerAt(0);
  const { value, logTotal } = best;
  const lambert = logTotal * (1 - Math.log1p(logTotal) / (2 + logTotal));
  let level = logTotal > 0 ? (lambert * value) / -Math.expm1(-logTotal) : 0;
  for (let step = 0; step < ROUGH_STEPS && level > 0; step++) {
    const offer = offerAt(level);
    if (offer.value > best.value) best = offer;
    if (offer.value > level / ROUGH_PRECISION && offer.value < level * ROUGH_PRECISION) break;
    level = best.value;
  }
  return best;
}

/** By insertion: for a handful of items, `sort` costs a twentieth of the whole decision. */
function inOrder(entries: Entry[]): PricedItem[] {
  const items: PricedItem[] = [];
  for (const { index, price } of entries) {
    let place = items.length;
    for (; place > 0 && items[place - 1].index > index; place--) items[place] = items[place - 1];
    items[place] = { index, price };
  }
  return items;
}

/** The exact joint optimum over assortments and prices. */
export function solve(problem: Problem): Optimum {
  const screen = new Screen(problem);
  let likely = screen.guess();

  function amongLikely(level: number): Offer {
    const entries: Entry[] = [];
    for (const index of likely) {
      const entry = priceItem(problem, index, level, true);
      if (entry.gain > Number.NEGATIVE_INFINITY) entries.push(entry);
    }
    return complete(problem, entries, level);
  }

  function amongAll(level: number): Offer {
    const entries = screen.best(level, likely);
    likely = entries.map((entry) => entry.index);
    return complete(problem, entries, level);
  }

  // Most of the climb is done on the guess, so that few steps have to look at every item.
  const { entries, value } = climb(amongAll, approach(amongLikely), screen.maxMargin);
  return { items: inOrder(entries), value };
}
