import type { ParsedFitOptions } from "../../../shared/schema/fit-options.js";
import { DAY_MS } from "../../../shared/time.js";
import type { MarketData } from "../../dataset/market-data.js";

/** The weight left to evidence from `time`. Evidence with no time does not age. */
export function decay(
  time: number | null,
  now: number | null,
  { halfLifeDays }: ParsedFitOptions,
): number {
  if (halfLifeDays === undefined || time === null || now === null || Number.isNaN(time)) return 1;
  return 2 ** (Math.min(0, time - now) / (halfLifeDays * DAY_MS));
}

export function ageWeights(
  data: MarketData,
  now: number | null,
  options: ParsedFitOptions,
): Float64Array | null {
  return options.halfLifeDays === undefined
    ? null
    : data.times.map((time) => decay(time, now, options));
}
