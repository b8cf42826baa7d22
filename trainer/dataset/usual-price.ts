import type { MarketData } from "./market-data.js";

/** By item code, the median of the prices at which the item was offered. */
export function usualPrices({ items, prices }: Pick<MarketData, "items" | "prices">): Float64Array {
  const { codes, levels } = items;
  const starts = new Int32Array(levels.length + 1);
  for (let row = 0; row < codes.length; row++) starts[codes[row] + 1]++;
  for (let item = 0; item < levels.length; item++) starts[item + 1] += starts[item];
  const [next, byItem] = [starts.slice(), new Float64Array(codes.length)];
  for (let row = 0; row < codes.length; row++) byItem[next[codes[row]]++] = prices[row];
  return Float64Array.from(levels, (_, item) => {
    const own = byItem.subarray(starts[item], starts[item + 1]).sort();
    return own[own.length >> 1];
  });
}
