import { meanOfEach } from "../../shared/math/sum.js";
import { expectedRevenue } from "../../shared/model/mnl.js";
import { optimizeKnown } from "../simulate/paper/world.js";
import {
  type Device,
  demandFor,
  NEW_TASTE,
  OLD_MARKETS,
  PRODUCTS,
  type Product,
  SHELF_SIZE,
  type Shelf,
  type Taste,
  utilities,
} from "./shop.js";

export const RULES = { maxChange: 0.25, endings: [0.49, 0.99] };

/** Every price that ends as the rules ask, up to far above what any bag should cost. */
const PRICES = Array.from({ length: 40 }, (_, euros) =>
  RULES.endings.map((ending) => Math.round(100 * (euros + ending)) / 100),
).flat();

type Choice = { product: Product; prices: number[] };

function bestShelf(taste: Taste, device: Device, choices: Choice[], capacity: number): Shelf {
  const candidates = choices.map(({ product, prices }) => {
    const { appeal, sensitivity } = demandFor(taste, device, product);
    return { features: [appeal, sensitivity], prices, maxPrice: Math.max(...prices) };
  });
  const { items } = optimizeKnown(candidates, { capacity });
  return items.map(({ index, price }) => ({ product: choices[index].product, price }));
}

/**
 * The price list of a head office that knows its old markets' average taste exactly: first the best
 * shelf for that taste on a desktop, then the next best, and so on, each at its best prices.
 */
function makePriceList(): Shelf {
  const taste = meanOfEach(Object.values(OLD_MARKETS));
  const list: Shelf = [];
  while (list.length < PRODUCTS.length) {
    const rest = PRODUCTS.filter((product) => !list.some((entry) => entry.product === product));
    const choices = rest.map((product) => ({ product, prices: PRICES }));
    list.push(...bestShelf(taste, "desktop", choices, SHELF_SIZE));
  }
  return list;
}

export const PRICE_LIST = makePriceList();

/** What one visit to the new market earns from a shelf on average, by the true tastes. */
export function trueRevenue(device: Device, shelf: Shelf): number {
  const prices = shelf.map(({ price }) => price);
  return expectedRevenue(prices, utilities(NEW_TASTE, device, shelf));
}

const ALLOWED: Choice[] = PRICE_LIST.map(({ product, price: list }) => ({
  product,
  prices: PRICES.filter((price) => Math.abs(price / list - 1) <= RULES.maxChange),
}));

function yardsticksFor(device: Device): { list: number; best: number } {
  return {
    list: trueRevenue(device, PRICE_LIST.slice(0, SHELF_SIZE)),
    best: trueRevenue(device, bestShelf(NEW_TASTE, device, ALLOWED, SHELF_SIZE)),
  };
}

/** Revenue per visit at list prices, and the most that any offer inside the rules could earn. */
export const YARDSTICKS = { desktop: yardsticksFor("desktop"), mobile: yardsticksFor("mobile") };
