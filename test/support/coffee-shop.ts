import { createRandom, normal } from "../../shared/math/random.js";
import { drawChoice } from "../../shared/model/mnl.js";

export const TASTE = { base: 1.2, organic: 0.6, rating: 0.5, dark: -0.4, light: 0.3, price: 0.35 };

const ROASTS = ["dark", "light", "medium"];

export function utilityOf(taste, { features, price }) {
  const { organic, rating, roast } = features;
  const appeal =
    taste.organic * Number(organic) + taste.rating * (rating - 4) + (taste[roast] ?? 0);
  return taste.base + appeal - taste.price * price;
}

/** Visits with three random coffees each. `visit(t)` may give visit t its own taste and fields. */
export function coffeeLog(
  market,
  count,
  { seed = market, taste = {}, visit = () => ({}), shelve = (item) => item } = {},
) {
  const random = createRandom(seed);
  return Array.from({ length: count }, (_, t) => {
    const { taste: mood, ...fields } = visit(t);
    const items = ["a", "b", "c"]
      .map((id) => ({
        id,
        price: Math.round(300 + 800 * random()) / 100,
        features: {
          organic: random() < 0.4,
          rating: 4 + 0.5 * normal(random),
          roast: ROASTS[Math.floor(3 * random())],
        },
      }))
      .map(shelve);
    const utilities = items.map((item) => utilityOf({ ...TASTE, ...taste, ...mood }, item));
    const chosen = items[drawChoice(utilities, random)]?.id ?? null;
    return { market, id: `${seed}-${t}`, items, chosen, ...fields };
  });
}
