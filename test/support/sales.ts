import { createRandom, normal } from "../../shared/math/random.js";
import { DAY_MS } from "../../shared/time.js";

export const SALES_HEADER = "market,time,item_id,price,visits,purchases";
/** Of the log-odds, for each share of the list price of 20. */
export const SENSITIVITY = 2.5;

/** By the gaps between successes, which takes time in proportion to their number. */
function binomial(random, trials, chance) {
  let count = -1;
  for (let at = 0; at <= trials; count++)
    at += 1 + Math.floor(Math.log(1 - random()) / Math.log1p(-chance));
  return count;
}

/**
 * Rows of [market, time, item, price, visits, purchases]. Each item's log-odds get a shock of size
 * `shock` in each period, of which `memory` lasts into the next, and all get one of size `common`.
 * A price holds for `spell` periods, and `together` of the changes are shop-wide.
 */
export function salesRows(seed, options = {}) {
  const { market = "m", items = 10, periods = 30, days = 7, visits = 2000, spread = 1 } = options;
  const { shock = 0, memory = 0, common = 0, spell = 1, together = 0, appeal = 0 } = options;
  const random = createRandom(seed);
  const stock = Array.from({ length: items }, () => ({
    traffic: visits * Math.exp(spread * normal(random)),
    utility: -3.5 + appeal * normal(random),
    luck: normal(random),
  }));
  const rows = [];
  for (let period = 0; period < periods; period++) {
    const time = new Date(Date.UTC(2024, 0, 1) + period * days * DAY_MS).toISOString().slice(0, 10);
    const [weather, shopWide] = [common * normal(random), random()];
    for (const [i, item] of stock.entries()) {
      if (period % spell === 0)
        item.price = 16 + Math.round(8 * (random() < together ? shopWide : random()));
      item.luck = memory * item.luck + Math.sqrt(1 - memory ** 2) * normal(random);
      const utility =
        item.utility - SENSITIVITY * (item.price / 20 - 1) + shock * item.luck + weather;
      const count = Math.ceil(item.traffic * (0.5 + random()));
      rows.push([
        market,
        time,
        `item${i}`,
        item.price,
        count,
        binomial(random, count, 1 / (1 + Math.exp(-utility))),
      ]);
    }
  }
  return rows;
}

export const salesCsv = (rows, header = SALES_HEADER) => [header, ...rows].join("\n");
