import type { MarketData } from "../../dataset/market-data.js";
import { screenLog } from "../../dataset/screen.js";

/** `screenLog`, as the job calls it. */
export function screen(
  data: MarketData,
  _named: string[],
  warn: (message: string) => void,
): MarketData {
  return screenLog(data, warn);
}
