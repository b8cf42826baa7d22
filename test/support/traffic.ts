import { expect } from "vitest";
import { createRandom } from "../../shared/math/random.js";
import { drawChoice } from "../../shared/model/mnl.js";
import { trueUtility } from "./juice-log.js";

const AT_ONCE = 8;

/** Four of `juiceLog`'s juices, with the bounds inside which its prices vary. */
export const SHELF = [
  ["a-small", "Acme", 1, 2],
  ["a-large", "Acme", 2, 3.2],
  ["b-medium", "Brio", 1.5, 3],
  ["c-large", "Cora", 2, 3.6],
].map(([id, brand, size, price]) => ({
  ...{ id, price, minPrice: price / 2, maxPrice: 3 * price },
  features: { brand, size, deal: 0 },
}));

/** Logged before it is answered, and settled at once, so that a test need not wait. */
export const PROMPT = { attributionSeconds: 0, awaitLogging: true };

/** Sends visitors who choose as `juiceLog`'s do. Returns each decision, with what was bought. */
export async function sendVisitors(
  worker,
  market,
  count,
  { seed = market, items = () => SHELF } = {},
) {
  const visits = [];
  const queue = Array.from({ length: count }).keys();
  async function lane() {
    for (const t of queue) {
      const visitor = `${seed}-${t}`;
      const { status, body } = await worker.decide(market, { visitor, items: items(t) });
      expect(status, JSON.stringify(body)).toBe(200);
      const utilities = body.items.map(({ id, price }) =>
        trueUtility({ ...SHELF.find((item) => item.id === id), price }),
      );
      const chosen = body.items[drawChoice(utilities, createRandom(visitor))]?.id ?? null;
      if (chosen) expect((await worker.outcome(body.id, chosen)).status).toBeLessThan(300);
      visits[t] = { ...body, chosen };
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, lane));
  return visits;
}
