import { createRandom, sampleIndices } from "../../math/random.js";
import type { ItemList } from "../../model/item-list.js";
import type { Ladder } from "../../optimizer/ladder.js";
import type { Limits, PricedItem } from "../../optimizer/problem.js";
import type { PolicyRequest } from "../../schema/inputs.js";
import type { Settings } from "../../schema/settings.js";
import type { Demand } from "./demand.js";

export function explorationRate(
  demand: Demand | null,
  { minRate, maxRate }: Settings["exploration"],
): number {
  return Math.min(Math.max(demand?.model.explorationRate ?? 0, minRate), maxRate);
}

/** The seed of this visitor's random offer, or null when they get the usual one. */
export function explorationSeed(
  request: PolicyRequest,
  demand: Demand | null,
  exploration: Settings["exploration"],
): string | null {
  const rate = explorationRate(demand, exploration);
  if (rate === 0) return null;
  const seed = `${demand?.id}:${request.visitor ?? JSON.stringify([request.context, request.items])}`;
  return createRandom(`explore:${seed}`)() < rate ? seed : null;
}

/** Uniform over the item's range, though not below its cost when it can be sold without a loss. */
export function randomPrice(
  item: { low: number; high: number; cost: number },
  ladder: Ladder,
  draw: number,
): number {
  const { high } = item;
  const floor = Math.max(item.low, item.cost);
  if (floor >= high) return high;
  const low = ladder.above(floor);
  // Reaching halfway to the next price outside gives the two ends a full share of the draws.
  const from = (ladder.below(low - 1) + low) / 2;
  const to = (ladder.above(high + 1) + high) / 2;
  const price = Math.min(Math.max(from + draw * (to - from), low), high);
  const [below, above] = [ladder.below(price), ladder.above(price)];
  return price - below <= above - price ? below : above;
}

/** The required items and as many others as fit, drawn at random. */
export function randomAssortment(limits: Limits, seed: string): number[] {
  const { count, low, high, cost, group, required, room } = limits;
  const groupRoom = [...limits.groupRoom];
  const chosen = new Set(required);
  for (const index of sampleIndices(createRandom(`items:${seed}`), count)) {
    if (chosen.size === required.length + room) break;
    if (chosen.has(index) || high[index] < Math.max(low[index], cost[index])) continue;
    if (group[index] < 0 || groupRoom[group[index]]-- > 0) chosen.add(index);
  }
  return [...chosen].sort((a, b) => a - b);
}

/** A random assortment at random allowed prices. */
export function randomOffer(
  limits: Limits,
  ladder: Ladder,
  items: ItemList,
  seed: string,
): PricedItem[] {
  return randomAssortment(limits, seed).map((index) => {
    const item = { low: limits.low[index], high: limits.high[index], cost: limits.cost[index] };
    // Drawn by id, so that a visitor who meets an item on two pages sees one price.
    const draw = createRandom(`price:${items.at(index).id}:${seed}`)();
    return { index, price: randomPrice(item, ladder, draw) };
  });
}
