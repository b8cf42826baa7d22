import type { ParsedFitOptions } from "../../../shared/schema/fit-options.js";
import { DAY_MS } from "../../../shared/time.js";
import type { MarketData } from "../../dataset/market-data.js";
import { countWeights } from "./overdispersion.js";

/** The weight left to evidence from `time`. Evidence with no time does not age. */
export function decay(
  time: number | null,
  now: number | null,
  { halfLifeDays }: ParsedFitOptions,
): number {
  if (halfLifeDays === undefined || time === null || now === null || Number.isNaN(time)) return 1;
  return 2 ** (Math.min(0, time - now) / (halfLifeDays * DAY_MS));
}

/** What each decision counts for, by its age and by the visits that it stands for. Null is 1 each. */
export function ageWeights(
  data: MarketData,
  now: number | null,
  options: ParsedFitOptions,
): Float64Array | null {
  const { counts } = data;
  // `adaptive` measures what a table's counts are worth within its own fit.
  const isMeasured = counts && options.method !== "adaptive";
  const worth = isMeasured ? countWeights(data, counts, options.method) : (counts ?? null);
  if (options.halfLifeDays === undefined) return worth;
  return data.times.map((time, t) => (worth?.[t] ?? 1) * decay(time, now, options));
}
