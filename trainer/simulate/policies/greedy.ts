import { createOptimizer } from "../../../shared/optimizer/optimizer.js";
import { dot } from "../../fit/likelihood/objective.js";
import { MAX_PRICE, type Offer, type Preferences, utility } from "../world/world.js";

// With no optimism an item is just (x·θ, x·γ), so one optimiser serves every estimate.
const optimize = createOptimizer({
  theta: [1, 0],
  gamma: [0, 1],
  information: Array.from({ length: 4 }, (_, i) => [0, 0, 0, 0].with(i, 1)),
  alpha: 0,
  beta: 0,
  minSensitivity: 1e-9,
});

type Limits = { capacity: number; minSensitivity?: number };

/** The best offer if these preferences were the truth. */
export function bestOffer(
  { theta, gamma }: Preferences,
  contexts: number[][],
  { capacity, minSensitivity = 0 }: Limits,
): Offer {
  const candidates = contexts.map((x) => ({
    features: [dot(x, theta), Math.max(minSensitivity, dot(x, gamma))],
    maxPrice: MAX_PRICE,
  }));
  return optimize(candidates, { capacity }).items;
}

/**
 * §5.2's rule for the methods that only set prices: the K items of highest estimated utility, at the
 * prices that are best for those K. Utilities are compared at the previous offer's mean price.
 */
export function createTopItems(
  limits: Limits,
): (estimate: Preferences, contexts: number[][]) => Offer {
  let usualPrice = MAX_PRICE / 2;
  return (estimate, contexts) => {
    const utilities = contexts.map((x) => utility(estimate, x, usualPrice));
    const top = [...contexts.keys()]
      .sort((a, b) => utilities[b] - utilities[a])
      .slice(0, limits.capacity);
    const offer = bestOffer(
      estimate,
      top.map((index) => contexts[index]),
      limits,
    );
    if (offer.length > 0)
      usualPrice = offer.reduce((sum, { price }) => sum + price, 0) / offer.length;
    return offer.map(({ index, price }) => ({ index: top[index], price }));
  };
}
