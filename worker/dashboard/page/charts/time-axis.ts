import { DAY_MS, MINUTE_MS } from "../../../../shared/time.js";
import { type Axis, multiples } from "./chart.js";

const STEPS = [
  ...[1, 2, 5, 10, 30].map((seconds) => seconds * 1000),
  ...[1, 2, 5, 10, 30, 60, 180, 360, 720].map((minutes) => minutes * MINUTE_MS),
  ...[1, 2, 7, 14, 28, 91].map((days) => days * DAY_MS),
];

/** Ticks on round local times, labelled as finely as the span needs. */
export function timeAxis(values: number[]): Axis {
  const span = Math.max(...values) - Math.min(...values);
  let style: Intl.DateTimeFormatOptions = { month: "short", day: "numeric" };
  if (span < 8 * DAY_MS) style = { weekday: "short", hour: "numeric" };
  if (span < DAY_MS) style = { timeStyle: span < 8 * MINUTE_MS ? "medium" : "short" };
  return {
    values,
    format: (time) => new Date(time).toLocaleString(undefined, style),
    ticks(low, high, most) {
      const step = STEPS.find((length) => length >= (high - low) / most) ?? 365 * DAY_MS;
      const offset = new Date(high).getTimezoneOffset() * MINUTE_MS;
      return multiples(low - offset, high - offset, step).map((time) => time + offset);
    },
  };
}
