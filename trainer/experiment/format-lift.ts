import type { Lift } from "../../shared/schema/report.js";
import { figure } from "../../shared/text.js";

/** As a share of the control's mean where that has bounds, else in the metric's own units. */
export function formatLift(lift: Lift): string {
  const { relative } = lift;
  const asShare = relative !== null && (relative.lower !== null || lift.lower === null);
  const { estimate, lower, upper } = asShare ? relative : lift;
  const signed = (value: number): string =>
    (value > 0 ? "+" : "") + (asShare ? `${(100 * value).toFixed(1)}%` : figure(value));
  const range =
    lower === null || upper === null
      ? "too few purchases for bounds"
      : `${signed(lower)} to ${signed(upper)}`;
  return `${signed(estimate)} (${range})`;
}
