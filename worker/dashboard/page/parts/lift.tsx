import type { VNode } from "preact";
import type { ArmReport, ExperimentReport, Lift } from "../../../../shared/schema/report.js";
import { signedPercent } from "../base/format.js";
import { Badge, Noted } from "./layout.js";

export type Interval = Omit<Lift, "relative">;

export function rangeText({ lower, upper }: Interval, format: (value: number) => string): string {
  return lower === null || upper === null
    ? "too early for a range"
    : `${format(lower)} to ${format(upper)}`;
}

/** The lift as a share of the control's figure, or as a difference while that figure is 0. */
export function LiftFigure(props: { lift: Lift; format: (value: number) => string }): VNode {
  const interval = props.lift.relative ?? props.lift;
  const format = props.lift.relative ? signedPercent : props.format;
  return <Noted note={rangeText(interval, format)}>{format(interval.estimate)}</Noted>;
}

/** The first arm that is compared with the control: the only one, in a plain A/B test. */
export function headline(
  experiment: ExperimentReport | null | undefined,
): { arm: ArmReport; metric: string; lift: Lift } | null {
  const arm = experiment?.arms.find((candidate) => candidate.lift);
  if (!experiment || !arm?.lift) return null;
  return { arm, metric: experiment.metric, lift: arm.lift[experiment.metric] };
}

const VERDICTS = {
  control: ["plain", "Control"],
  better: ["good", "Better"],
  worse: ["bad", "Worse"],
  undecided: ["plain", "Undecided"],
} as const;

export function Verdict({ arm }: { arm: ArmReport }): VNode {
  const [tone, label] = VERDICTS[arm.verdict];
  return <Badge tone={tone}>{label}</Badge>;
}
