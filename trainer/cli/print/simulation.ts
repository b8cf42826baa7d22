import type { RegretSummary } from "../../simulate/paper/summary.js";
import type { Trial } from "../../simulate/paper/tune.js";
import type { ShopSummary } from "../../simulate/shop/experiment.js";
import { formatTable } from "./terminal.js";

const change = (share: number): string => `${share < 0 ? "" : "+"}${(100 * share).toFixed(1)}%`;

export function formatShops(summaries: ShopSummary[]): string {
  const header = ["Scenario", "Variation", "Policy", "Scope", "Possible", "Earned", "Worst seed"];
  const rows = summaries.map((row) => [
    ...[row.scenario, row.variation, row.policy, row.scope],
    ...[row.possible, row.lift, row.worstLift].map(change),
    ...[row.score, row.error, row.worstScore, row.coverage].map((value) => value?.toFixed(2) ?? ""),
  ]);
  return `${formatTable([...header, "Score", "±", "Worst seed", "Intervals held"], rows, 4)}

Percentages are expected profit over the unaided shop's: its best sellers at list prices.
The score is the share of the possible gain that was earned. The policy tjap is Algorithm 1.
"Intervals held" is the share of 95% intervals for items' elasticities, on a usual shelf, that held the truth.`;
}

export function formatRegrets(summaries: RegretSummary[]): string {
  const header = ["Scenario", "Policy", "d", "s0", "N", "Regret", "±", "First ÷ this"];
  const rows = summaries.map((row) => [
    ...[row.scenario, row.policy, row.features, row.shifts, row.items].map(String),
    ...[row.regret, row.error].map((value) => value?.toFixed(1) ?? ""),
    row.ratio.toFixed(2),
    row.forcedRounds.toFixed(1),
    row.seconds.toFixed(2),
  ]);
  return formatTable([...header, "Random rounds", "Seconds"], rows, 2);
}

export function formatTrials(trials: Trial[]): string {
  const rows = trials.map(({ policy, regret }, i) => [
    i === 0 ? "chosen" : "",
    policy.label,
    regret.toFixed(1),
  ]);
  return `${formatTable(["", "Constants", "Regret"], rows, 2)}\n`;
}
