import type { MarketStatus } from "../../shared/schema/admin.js";
import type { ArmReport, ExperimentReport } from "../../shared/schema/report.js";
import { counted, percent, quote } from "../../shared/text.js";
import { HOUR_MS } from "../../shared/time.js";
import type { Review } from "./build-report.js";
import { formatLift } from "./format-lift.js";
import { HARM } from "./timeline.js";

/** `blamesLiveModel` is false when the harmful arm is pinned to another. */
export type RampMove =
  | { action: "stop"; reason: string; blamesLiveModel: boolean }
  | { action: "raise"; reason: string; coverage: number }
  | { action: "hold"; reason: string };

function describeHarm({ name, lift, visitors }: ArmReport, { metric }: ExperimentReport): string {
  const by = lift ? formatLift(lift[metric]) : "";
  return `arm ${quote(name)} lowers ${metric} per visitor: ${by} after ${counted(visitors, "visitor")}`;
}

/**
 * Recent results are looked at again and again, which would in time raise a false alarm on an arm
 * that makes no difference. So they count only against an arm that has been better before.
 */
function harmIn(
  arm: number,
  experiment: ExperimentReport,
  recent: Review["recent"],
): string | null {
  const whole = experiment.arms[arm];
  if (whole.verdict === "worse") return describeHarm(whole, experiment);
  if (!whole.history.some(({ lift }) => (lift.lower ?? 0) > 0)) return null;
  const turn = recent.find((part) => part.experiment.arms[arm].verdict === "worse");
  return turn ? `${turn.span}, ${describeHarm(turn.experiment.arms[arm], turn.experiment)}` : null;
}

/** What the job should do about a market's rollout now. Null when there is nothing to do or say. */
export function nextMove(
  { settings, live }: MarketStatus,
  { report, recent, step }: Review,
): RampMove | null {
  const { rollout, enabled, shadow } = settings;
  const { experiment } = report;
  if (!rollout || !experiment || !enabled || shadow) return null;
  const { ramp, coverage, arms } = rollout;

  for (const [i, { policy, model: pinned }] of arms.entries()) {
    const harm = policy === "model" && harmIn(i, experiment, recent);
    if (!harm) continue;
    if (!ramp) return { action: "hold", reason: `There is no ramp to act on it, but ${harm}.` };
    const blamesLiveModel = pinned === undefined || pinned === live?.id;
    return { action: "stop", reason: `${HARM}: ${harm}.`, blamesLiveModel };
  }

  const next = ramp?.steps.find((share) => share > coverage);
  if (!ramp || next === undefined) return null;
  const hours = (Date.parse(report.generatedAt) - step.startedAt) / HOUR_MS;
  const obstacles: [boolean, string][] = [
    [coverage === 0, "someone to set a coverage above 0"],
    [live === null, "a model"],
    [experiment.sampleRatio.mismatch, "the sample-ratio mismatch to be resolved"],
    [hours < ramp.hoursPerStep, `this step to last ${counted(ramp.hoursPerStep, "hour")}`],
    [
      step.visitors < ramp.visitorsPerStep,
      `${counted(ramp.visitorsPerStep, "visitor")} in this step`,
    ],
  ];
  const waits = obstacles.filter(([blocks]) => blocks).map(([, what]) => what);
  if (waits.length > 0) {
    return {
      action: "hold",
      reason: `Before ${percent(next)} coverage, the ramp waits for ${waits.join(" and for ")}.`,
    };
  }
  const reason = `Ramp raised coverage to ${percent(next)}: no significant harm in ${hours.toFixed(1)} hours and ${counted(step.visitors, "visitor")} at ${percent(coverage)}.`;
  return { action: "raise", reason, coverage: next };
}
