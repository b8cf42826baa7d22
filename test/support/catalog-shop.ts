// A fixed catalogue in which the dearer items are the better ones. It shares no code with the
// simulated shop that the default method was tuned on.
import { createRandom, normal, sampleIndices } from "../../shared/math/random.js";
import { DAY_MS } from "../../shared/time.js";

/** `spread` is that of the log list prices. Appeal rises with them, and has a part of its own. */
export function drawCatalog(count, { seed = "catalog", spread = 0.5, prefix = "item" } = {}) {
  const random = createRandom(seed);
  return Array.from({ length: count }, (_, i) => {
    const dearness = normal(random);
    const price = Math.max(5, Math.round(2000 * Math.exp(spread * dearness))) / 100;
    return { id: `${prefix}${i}`, price, appeal: -2.6 + 0.5 * dearness + 0.5 * normal(random) };
  });
}

/**
 * Visits over `weeks` weeks, each to `shown` items at random. `shareOf` gives an item's price as a
 * share of its list price, and `extra` adds to its utility. Under a `nesting` below 1 the items compete.
 * Each visit keeps its true `loss`.
 */
export function catalogLog(catalog, market, visits, options = {}) {
  const { seed = market, shown = 3, elasticity = 2, rate = 1, weeks = 0, slots = false } = options;
  const { shareOf = ({ random }) => 0.75 + 0.5 * random(), extra = () => 0, nesting = 1 } = options;
  const random = createRandom(seed);
  return Array.from({ length: visits }, (_, t) => {
    const week = Math.floor((weeks * t) / visits);
    const offer = sampleIndices(random, catalog.length, Math.min(shown, catalog.length));
    const rows = offer.map((i, slot) => {
      const { id, price, appeal, features } = catalog[i];
      const share = shareOf({ i, week, random });
      return {
        item: {
          id,
          price: rate * share * price,
          features: slots ? { ...features, position: slot + 1 } : features,
        },
        odds: Math.exp(appeal - elasticity * (share - 1) + extra({ i, week, slot, share })),
      };
    });
    const competition = rows.reduce((sum, { odds }) => sum + odds, 0) ** (nesting - 1);
    for (const row of rows) row.odds *= competition;
    const total = rows.reduce((sum, { odds }) => sum + odds, 1);
    let rest = total * random();
    const bought = rows.find(({ odds }) => {
      rest -= odds;
      return rest < 0;
    });
    const day = Math.floor((7 * weeks * t) / visits);
    return {
      market,
      id: `${t}`,
      ...(weeks > 0 && { time: new Date(Date.UTC(2024, 0, 1) + day * DAY_MS).toISOString() }),
      items: rows.map(({ item }) => item),
      chosen: bought?.item.id ?? null,
      loss: Math.log(total / (bought?.odds ?? 1)),
    };
  });
}

/** The log loss of the true probabilities. */
export function trueLoss(log) {
  return log.reduce((sum, { loss }) => sum + loss / log.length, 0);
}
