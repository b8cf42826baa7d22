import type { MarketData } from "./market-data.js";

type Offers = Pick<MarketData, "items" | "prices">;

/** With fewer rows than this, an item's prices do not show which is usual. */
export const FEW_ROWS = 3;

/** By item code, the item's prices in rising order, of the rows that `keep` takes. */
export function pricesByItem(
  { items, prices }: Offers,
  keep = (_row: number) => true,
): Float64Array[] {
  const { codes, levels } = items;
  const starts = new Int32Array(levels.length + 1);
  for (let row = 0; row < codes.length; row++) starts[codes[row] + 1]++;
  for (let item = 0; item < levels.length; item++) starts[item + 1] += starts[item];
  const [ends, byItem] = [starts.slice(), new Float64Array(codes.length)];
  for (let row = 0; row < codes.length; row++)
    if (keep(row)) byItem[ends[codes[row]]++] = prices[row];
  return levels.map((_, item) => byItem.subarray(starts[item], ends[item]).sort());
}

/** The usual one among an item's sorted prices: their median, which is a price that it had. */
export function usualOf(sorted: Float64Array): number {
  return sorted[sorted.length >> 1];
}

export function medianOf(values: number[]): number {
  return usualOf(Float64Array.from(values).sort());
}

/** By item code. */
export function usualPrices(offers: Offers): Float64Array {
  return Float64Array.from(pricesByItem(offers), usualOf);
}

/** Whether items come back, and always at the price they had before. */
export function keepsPrices({ items, prices }: Offers): boolean {
  const first = new Float64Array(items.levels.length).fill(Number.NaN);
  for (let row = 0; row < prices.length; row++) {
    const code = items.codes[row];
    if (Number.isNaN(first[code])) first[code] = prices[row];
    else if (first[code] !== prices[row]) return false;
  }
  return prices.length >= 2 * first.length;
}
