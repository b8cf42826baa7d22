import type { Change, MarketStatus } from "../../shared/schema/admin.js";
import type { DataHealth, Report } from "../../shared/schema/report.js";
import { counted } from "../../shared/text.js";
import type { MarketStore } from "../events/market-store.js";
import { type Visit, visitsOf } from "../events/visits.js";
import { createExperimentTally } from "./experiment.js";
import { createRecentTally, type RecentResult } from "./recent.js";
import { type Timeline, timelineOf } from "./timeline.js";

export type Review = {
  report: Report;
  /** The decisions whose attribution window has closed. */
  settled: { times: number[]; purchases: number };
  recent: RecentResult[];
  /** The rollout's present coverage: since when, and how many visitors have settled in it. */
  step: { startedAt: number; visitors: number };
};

type Shadow = NonNullable<Report["shadow"]>;

function countHealth(health: DataHealth, { decision, bought, ...visit }: Visit): void {
  health.decisions++;
  health.purchases += Number(bought !== null);
  health.pending += Number(!visit.settled);
  health.explored += Number(decision.reason === "explore");
  health.withoutModel += Number(decision.reason === "no_model");
  health.withWarnings += Number((decision.warnings ?? []).length > 0);
  health.lateOutcomes += Number(visit.late);
  health.ignoredOutcomes += visit.ignoredOutcomes;
}

function countShadow(shadow: Shadow, { decision, bought }: Visit): void {
  if (!decision.shadow || decision.expectedRevenue === null) return;
  shadow.decisions++;
  shadow.revenue += bought?.price ?? 0;
  shadow.expectedAtListPrices += decision.expectedRevenue;
  shadow.expectedFromModel += decision.shadow.expectedRevenue;
}

function notesOf({ settings }: MarketStatus, timeline: Timeline | null, shadow: Shadow): string[] {
  const money = (amount: number): string => `${amount.toFixed(2)} ${settings.currency}`;
  const notes: string[] = [];
  if (!settings.enabled) {
    notes.push(`The market is off, and serves list prices. ${timeline?.stopped ?? ""}`.trim());
  }
  if (timeline?.restartedAt) {
    const since = new Date(timeline.restartedAt).toISOString();
    notes.push(`The experiment counts from ${since}, when its arms changed or it was resumed.`);
  }
  if (shadow.decisions > 0) {
    notes.push(
      `In shadow, ${counted(shadow.decisions, "decision")} at list prices earned ${money(shadow.revenue)}. The model expected ${money(shadow.expectedAtListPrices)} from them, and ${money(shadow.expectedFromModel)} from its own offers, which only an experiment can confirm.`,
    );
  }
  return notes;
}

/** One pass over a market's log. `changes` is needed only when the market has a rollout. */
export function reviewMarket(
  store: Pick<MarketStore, "days">,
  { status, now, changes }: { status: MarketStatus; now: number; changes: Change[] },
): Review {
  const { market, settings } = status;
  const { rollout } = settings;
  const timeline = rollout && timelineOf(changes, rollout.seed);
  const tally = rollout && createExperimentTally(rollout);
  const recent = rollout && createRecentTally(rollout, status.live, now);
  const health: DataHealth = {
    decisions: 0,
    purchases: 0,
    pending: 0,
    explored: 0,
    withoutModel: 0,
    withWarnings: 0,
    lateOutcomes: 0,
    orphanOutcomes: 0,
    ignoredOutcomes: 0,
    lastDecisionAt: null,
  };
  const shadow = { decisions: 0, revenue: 0, expectedAtListPrices: 0, expectedFromModel: 0 };
  const settled: Review["settled"] = { times: [], purchases: 0 };
  const stepVisitors = new Set<string>();
  let latest: number | undefined;

  const onOrphans = (count: number): void => {
    health.orphanOutcomes = count;
  };
  for (const visit of visitsOf(store, { settings, now, onOrphans })) {
    const { experiment, arm, visitor, time, items } = visit.decision;
    const { bought } = visit;
    countHealth(health, visit);
    latest = time;
    if (!visit.settled) continue;
    settled.times.push(time);
    settled.purchases += Number(bought !== null);
    countShadow(shadow, visit);
    if (!timeline || arm === null || experiment !== rollout.seed || time < timeline.restartedAt) {
      continue;
    }
    const hasCosts = items.some(({ cost }) => cost !== undefined);
    const exposure = { arm, visitor, time, bought, hasCosts };
    tally?.add(exposure);
    recent?.add(exposure);
    if (time >= timeline.stepStartedAt) stepVisitors.add(visitor);
  }
  if (latest !== undefined) health.lastDecisionAt = new Date(latest).toISOString();

  const report: Report = {
    market,
    currency: settings.currency,
    generatedAt: new Date(now).toISOString(),
    experiment: tally?.report() ?? null,
    health,
    shadow: shadow.decisions > 0 ? shadow : undefined,
    notes: notesOf(status, timeline, shadow),
  };
  const step = { startedAt: timeline?.stepStartedAt ?? 0, visitors: stepVisitors.size };
  return { report, settled, recent: recent?.report() ?? [], step };
}
