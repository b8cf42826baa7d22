import type { Column } from "../../shared/tables/column.js";
import { quote, quoteAll } from "../../shared/text.js";
import type { Labels } from "../dataset/market-data.js";
import type { ReadOptions } from "./options.js";

type PriceColumn = { column: Column; currencies: (string | undefined)[]; markets: Labels };

/** Reading drops the currency signs, so this is the last chance to say that they differ. */
export function warnOfCurrencies(columns: PriceColumn[], options: ReadOptions): void {
  const signs = new Map<string, Set<string>>();
  for (const { column, currencies, markets } of columns) {
    if (!currencies.some(Boolean)) continue;
    markets.codes.forEach((code, row) => {
      const [market, sign] = [markets.levels[code], currencies[column.codes[row] - 1]];
      if (sign) signs.set(market, (signs.get(market) ?? new Set<string>()).add(sign));
    });
  }
  const firstMarkets = new Map<string, string>();
  for (const [market, [...found]] of signs) {
    if (!firstMarkets.has(found[0])) firstMarkets.set(found[0], market);
    if (found.length === 1) continue;
    options.onWarning?.(
      `Market ${quote(market)} has prices in ${quoteAll(found)}, which are read as one currency. If they are not, convert them or split the market.`,
    );
  }
  if (firstMarkets.size > 1 && !options.priceUnits) {
    const examples = [...firstMarkets].map(([sign, market]) => `${sign} in ${quote(market)}`);
    options.onWarning?.(
      `Prices are in different currencies: ${examples.join(", ")}. Each market needs its price unit.`,
    );
  }
}
