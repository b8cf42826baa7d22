import { sum } from "../../shared/math/sum.js";
import type { ItemShelves } from "../../shared/schema/item-effects.js";
import type { Model } from "../../shared/schema/model.js";
import { type MarketData, purchaseCount, visitCount } from "../dataset/market-data.js";
import { usualPrices } from "../dataset/usual-price.js";

/** An item's own counts are pulled toward the market's as by this many purchases. */
const PRIOR_PURCHASES = 5;
/** A market with fewer purchases takes its sources' shelves too. */
const ENOUGH_PURCHASES = 100;

/** Over the visits that showed one item. Neighbours' prices are multiples of the item's usual one. */
type Tally = Record<"shown" | "unsold" | "others" | "paid" | "neighbours" | "asked", number>;

const short = (value: number): number => Number(value.toPrecision(3));

function count(data: MarketData, tallies: Map<string, Tally>): void {
  const { starts, chosen, prices, items } = data;
  const usual = usualPrices(data);
  const byCode = items.levels.map((id) => tallies.get(id));
  for (let t = 0; t < chosen.length; t++) {
    const visits = data.counts?.[t] ?? 1;
    const total = sum(prices.subarray(starts[t], starts[t + 1]));
    const bought = starts[t] + chosen[t];
    for (let row = starts[t]; row < starts[t + 1]; row++) {
      const [tally, own] = [byCode[items.codes[row]], usual[items.codes[row]]];
      if (!tally || !(own > 0)) continue;
      tally.shown += visits;
      tally.neighbours += visits * (starts[t + 1] - starts[t] - 1);
      tally.asked += (visits * (total - prices[row])) / own;
      if (chosen[t] < 0) tally.unsold += visits;
      else if (row !== bought) {
        tally.others += visits;
        tally.paid += (visits * prices[bought]) / own;
      }
    }
  }
}

/**
 * Adds each item's usual shelf to a model with item effects. Counts are enough: in a logit, sales
 * of the other items over visits with no purchase is their Σ e^v, whatever this item's price was.
 */
export function withShelves(model: Model, data: MarketData[]): Model {
  if (!model.items) return model;
  const own = data.filter(({ market }) => market === model.market);
  const logs = sum(own.map(purchaseCount)) >= ENOUGH_PURCHASES ? own : data;
  const visits = sum(logs.map(visitCount));
  if (visits === 0) return model;
  const tallies = model.items.ids.map(
    (): Tally => ({ shown: 0, unsold: 0, others: 0, paid: 0, neighbours: 0, asked: 0 }),
  );
  const byId = new Map(model.items.ids.map((id, k) => [id, tallies[k]]));
  for (const log of logs) count(log, byId);

  const total = (name: keyof Tally): number => sum(tallies.map((tally) => tally[name]));
  // The odds of one neighbour, so that an item which is shown alone is pulled toward no shelf.
  const oddsEach =
    total("others") / (total("unsold") + 1) / (total("neighbours") / total("shown")) || 0;
  const shelves: ItemShelves = { shown: [], weight: [], price: [] };
  for (const { shown, unsold, others, paid, neighbours, asked } of tallies) {
    const expected = (oddsEach * neighbours) / shown || 0;
    const askedEach = asked / neighbours || 1;
    shelves.shown.push(short(shown / visits));
    shelves.weight.push(short((others + PRIOR_PURCHASES) / (unsold + PRIOR_PURCHASES / expected)));
    shelves.price.push(short((paid + PRIOR_PURCHASES * askedEach) / (others + PRIOR_PURCHASES)));
  }
  return { ...model, items: { ...model.items, shelves } };
}
