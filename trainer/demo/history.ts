import { createRandom, sampleIndices } from "../../shared/math/random.js";
import { drawChoice } from "../../shared/model/mnl.js";
import type { Observation } from "../../shared/schema/observation.js";
import { drawDevice, OLD_MARKETS, SHELF_SIZE, utilities } from "./shop.js";
import { PRICE_LIST } from "./yardsticks.js";

export const VISITS_PER_LOG = 5000;
/** Sales and price tests. Without them a log says nothing about what a price does. */
const PRICE_FACTORS = [0.6, 0.8, 1, 1, 1.2, 1.4];

/** The old markets' logs: shelves in rotation, at prices that vary around the list. */
export function* history(seed: string): Generator<Observation> {
  for (const [market, taste] of Object.entries(OLD_MARKETS)) {
    const random = createRandom(`${seed}/${market}`);
    for (let visit = 0; visit < VISITS_PER_LOG; visit++) {
      const device = drawDevice(random);
      const shelf = sampleIndices(random, PRICE_LIST.length, SHELF_SIZE).map((index) => {
        const { product, price } = PRICE_LIST[index];
        const factor = PRICE_FACTORS[Math.floor(random() * PRICE_FACTORS.length)];
        return { product, price: Math.round(100 * price * factor) / 100 };
      });
      yield {
        market,
        id: String(visit),
        context: { device },
        items: shelf.map(({ product, price }) => ({ ...product, price })),
        chosen: shelf[drawChoice(utilities(taste, device, shelf), random)]?.product.id ?? null,
      };
    }
  }
}
