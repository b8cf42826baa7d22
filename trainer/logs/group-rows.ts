import type { Labels } from "../dataset/market-data.js";

/** The members of group g are `order[starts[g]]` up to `order[starts[g + 1]]`. */
export type Groups = { order: Int32Array; starts: Int32Array };

/** A counting sort of `rows` by their keys, which are 0 up to `count`. It keeps ties in order. */
function groupBy(rows: Int32Array, keys: Int32Array, count: number): Groups {
  const starts = new Int32Array(count + 1);
  for (let i = 0; i < keys.length; i++) starts[keys[i] + 1]++;
  for (let key = 0; key < count; key++) starts[key + 1] += starts[key];
  const next = starts.slice();
  const order = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) order[next[keys[i]]++] = rows[i];
  return { order, starts };
}

/** For each market, its rows by decision, in order of first appearance. Markets may share ids. */
export function groupRows(markets: Labels, decisions: Labels): Groups[] {
  const all = new Int32Array(markets.codes.length);
  for (let row = 0; row < all.length; row++) all[row] = row;
  const { order, starts } = groupBy(all, markets.codes, markets.levels.length);
  const lastMarket = new Int32Array(decisions.levels.length).fill(-1);
  const indexInMarket = new Int32Array(decisions.levels.length);
  return markets.levels.map((_, market) => {
    const rows = order.subarray(starts[market], starts[market + 1]);
    const keys = all.subarray(0, rows.length);
    let count = 0;
    for (let i = 0; i < rows.length; i++) {
      const code = decisions.codes[rows[i]];
      if (lastMarket[code] !== market) {
        lastMarket[code] = market;
        indexInMarket[code] = count++;
      }
      keys[i] = indexInMarket[code];
    }
    return groupBy(rows, keys, count);
  });
}
