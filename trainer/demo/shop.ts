// An invented coffee roaster: the simulator's shop, with a catalogue of its own.
import { createRandom, normal, type Random } from "../../shared/math/random.js";
import type { Features } from "../../shared/schema/fields.js";
import type { Observation } from "../../shared/schema/observation.js";
import { historyOf } from "../simulate/shop/history.js";
import {
  createShop,
  type Listing,
  ORDINARY,
  type Shop,
  type ShopOptions,
  toCents,
} from "../simulate/shop/world.js";

/** A page of filter coffees and one of espresso: name, origin, roast, prices of 250 and 500 grams. */
const PAGES = [
  [
    ["guji", "Ethiopia", "light", 10.99, 14.99],
    ["narino", "Colombia", "light", 10.99, 14.99],
    ["huila", "Colombia", "medium", 10.49, 14.99],
    ["yirgacheffe", "Ethiopia", "light", 15.49, 21.99],
    ["sidama", "Ethiopia", "medium", 11.99, 16.49],
    ["nyeri", "Kenya", "light", 16.99, 23.99],
    ["embu", "Kenya", "medium", 12.99, 17.99],
    ["cauca", "Colombia", "light", 9.49, 12.99],
    ["mogiana", "Brazil", "medium", 7.99, 10.99],
    ["mantiqueira", "Brazil", "light", 8.99, 12.49],
  ],
  [
    ["harrar", "Ethiopia", "dark", 10.49, 14.99],
    ["cerrado", "Brazil", "medium", 10.49, 13.99],
    ["santos", "Brazil", "dark", 10.49, 13.99],
    ["bahia", "Brazil", "dark", 7.49, 10.49],
    ["caparao", "Brazil", "medium", 8.99, 12.49],
    ["tolima", "Colombia", "dark", 9.49, 13.49],
    ["quindio", "Colombia", "medium", 12.49, 17.49],
    ["limu", "Ethiopia", "medium", 13.49, 18.99],
    ["kiambu", "Kenya", "dark", 14.49, 19.99],
    ["meru", "Kenya", "medium", 15.99, 22.49],
  ],
] as const;
const ORIGINS = ["Ethiopia", "Colombia", "Brazil", "Kenya"];

/**
 * A page's coffees compete: 1% on one bag loses about 3.6% of its sales, and 1% on all of them about
 * 1.7%. The roaster advertises its sales. About one visit in twelve buys.
 */
const DEMAND = { utility: -7.8, elasticity: 4, nesting: 0.45, saleBoost: 0.3 };

/**
 * Its pages are the ordinary shop's, with origins for brands and an elasticity for each roast. The
 * seed draws those, costs, each bag's hidden appeal, and how the markets' tastes differ.
 */
export function createCoffeeShop(seed: string, changes: Partial<ShopOptions> = {}): Shop {
  // About as many past visits for each page as the ordinary shop has.
  const options = { ...ORDINARY, ...DEMAND, pages: PAGES.length, pastVisits: 7000, ...changes };
  const random = createRandom(`coffee/${seed}`);
  const originEffects = ORIGINS.map(() => 0.3 * normal(random));
  const elasticity = (): number => options.elasticity * Math.exp(0.25 * normal(random));
  const elasticities = { light: elasticity(), medium: elasticity(), dark: elasticity() };
  const catalog = PAGES.flat().flatMap(([name, origin, roast, ...prices], coffee) =>
    prices.map((price, size): Listing => {
      const item = {
        index: 2 * coffee + size,
        id: `${name}-${250 * (size + 1)}`,
        price,
        cost: toCents(price * (0.4 + 0.3 * random())),
        features: { origin, roast, large: size === 1 },
        isNew: false,
      };
      const brand = ORIGINS.indexOf(origin);
      const appeal = options.utility + originEffects[brand] + options.appealSpread * normal(random);
      return { item, taste: { appeal, elasticity: elasticities[roast], brand } };
    }),
  );
  const markets = { oldMarkets: ["berlin", "madrid", "milan", "oslo"], newMarket: "lisbon" };
  return createShop(seed, options, { catalog, ...markets });
}

/** Like much that shops log, the device makes no difference, and the fit has to find that out. */
export function drawContext(random: Random): Features {
  return { device: random() < 0.5 ? "desktop" : "mobile" };
}

/** The old markets' logs. */
export function logsOf(shop: Shop): Observation[] {
  const random = shop.stream("devices");
  return historyOf(shop).map((visit) => ({ ...visit, context: drawContext(random) }));
}
