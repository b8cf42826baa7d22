// Lengths of time in milliseconds. Days are UTC days, so all have the same length.
export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;
export const WEEK_MS = 7 * DAY_MS;

/** The start of "the last week": seven whole days before today, so that it moves only once a day. */
export function lastWeekOf(now: number): number {
  return now - (now % DAY_MS) - WEEK_MS;
}

/** The start of the UTC hour that holds `time`. */
export function hourOf(time: number): number {
  return time - (time % HOUR_MS);
}
