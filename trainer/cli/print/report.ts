import { minorUnitsOf } from "../../../shared/policy/rules/currency.js";
import { ANSWERED_DAYS } from "../../../shared/schema/answered.js";
import type {
  ArmReport,
  DataHealth,
  ExperimentReport,
  Report,
  Till,
} from "../../../shared/schema/report.js";
import { counted, figure, percent, printable, quote, whole } from "../../../shared/text.js";
import { formatLift } from "../../experiment/format-lift.js";
import { formatTable } from "./terminal.js";

const AMOUNTS = ["gross", "refunds", "tax", "revenue", "profit", "uncosted"] as const;

/** Every amount to as many decimals as the finest has, and as the currency usually has. */
function formatTills({ experiment, till, currency }: Report): string[] {
  if (!till) return [];
  const tills: [string, Till][] = [
    ...(experiment?.arms ?? []).map((arm) => [arm.name, arm.till] as const),
    ["(in no arm)", experiment?.outside] as const,
    ["(all orders)", till] as const,
  ].flatMap(([name, totals]) => (totals ? [[name, totals]] : []));
  const decimals = Math.max(
    Math.log10(minorUnitsOf({ currency })),
    ...tills.flatMap(([, of]) => AMOUNTS.map((key) => `${of[key]}`.split(".")[1]?.length ?? 0)),
  );
  const money = (amount: number): string =>
    amount.toLocaleString("en-US", { minimumFractionDigits: decimals });
  const rows = tills.map(([name, of]) => [
    name,
    whole(of.orders),
    ...AMOUNTS.map((key) => money(of[key])),
  ]);
  const titles = ["Gross", "Refunds", "Tax", "Revenue", "Profit", "Of it, cost unknown"];
  return [formatTable([`Till (${currency})`, "Orders", ...titles], rows)];
}

function formatNeed({ name, visitorsNeeded }: ArmReport): string[] {
  if (!visitorsNeeded) return [];
  const { atEstimate, atFivePercent } = visitorsNeeded;
  const needs = [
    atEstimate !== null && `about ${whole(atEstimate)} more visitors if its lift stays as it is`,
    Boolean(atFivePercent) && `about ${whole(atFivePercent ?? 0)} more visitors if its lift is 5%`,
  ].filter(Boolean);
  if (needs.length === 0) return [];
  return [`A verdict on ${printable(quote(name))} needs ${needs.join(", and ")}.`];
}

function formatExperiment(experiment: ExperimentReport, currency: string): string[] {
  const { seed, coverage, metric, confidence, arms, sampleRatio, cap } = experiment;
  const results = formatTable(
    ["Arm", "Weight", "Visitors", "Conversion", "Revenue/visitor", "Profit/visitor"],
    arms.map((arm) => [
      arm.name,
      percent(arm.weight),
      whole(arm.visitors),
      percent(arm.conversion),
      figure(arm.revenuePerVisitor),
      figure(arm.profitPerVisitor),
    ]),
  );
  const measures = [...new Set([metric, "revenue", "conversion"] as const)];
  const lifts = arms.flatMap(({ name, lift, verdict }) =>
    lift
      ? measures.map((of) => [name, of, formatLift(lift[of]), of === metric ? verdict : ""])
      : [],
  );
  const header = ["Arm", "Measure", `Lift (${percent(confidence)} confidence sequence)`, "Verdict"];
  const p = `p = ${sampleRatio.pValue.toPrecision(2)}`;
  return [
    `Experiment ${printable(quote(seed))} covers ${percent(coverage)} of visitors. Amounts are in ${currency}.`,
    results,
    ...(lifts.length > 0 ? [formatTable(header, lifts, header.length)] : []),
    ...(cap
      ? [
          `In the lift, ${metric} is capped at ${cap.amount} ${currency} for ${counted(cap.visitors, "visitor")}.`,
        ]
      : []),
    ...arms.flatMap(formatNeed),
    sampleRatio.mismatch
      ? `Sample-ratio MISMATCH (${p}): visitors are not split as planned, so do not trust the lift.`
      : `Visitors are split as planned (${p}).`,
  ];
}

const HEALTH: [Exclude<keyof DataHealth, "lastDecisionAt">, string][] = [
  ["decisions", "Decisions"],
  ["purchases", "Purchases"],
  ["pending", "Inside the attribution window"],
  ["explored", "Random offers"],
  ["withoutModel", "Served with no model"],
  ["withWarnings", "Served with warnings"],
  ["lateOutcomes", "Late purchases"],
  ["orphanOutcomes", "Outcomes with no decision"],
  ["ignoredOutcomes", "Ignored outcomes"],
  ["ordersWithoutVisitor", "Orders by unknown visitors"],
  ["refundsWithoutOrder", "Refunds with no order"],
  ["excessRefundedUnits", "Units refunded beyond their order"],
];

export function formatReport(report: Report): string {
  const { market, generatedAt, experiment, currency, health, log, notes } = report;
  const rows = HEALTH.flatMap(([field, title]) => {
    const count = health[field];
    return count === undefined ? [] : [[title, whole(count)]];
  });
  if (log) {
    rows.push(
      [`Answered in the last ${ANSWERED_DAYS} days`, whole(log.answered)],
      ["Of those, logged", whole(log.logged)],
      ["Hours not fitted, for a gap", whole(log.hoursLeftOut)],
    );
  }
  return [
    `Market ${printable(quote(market))} at ${generatedAt}; last decision ${health.lastDecisionAt ?? "never"}.`,
    ...(experiment
      ? formatExperiment(experiment, currency)
      : ["No experiment: the settings have no rollout."]),
    ...formatTills(report),
    formatTable(["Data", "Count"], rows),
    ...notes.map(printable),
  ].join("\n\n");
}
