import type { Change, MarketStatus } from "../../shared/schema/admin.js";
import type { AnsweredCount } from "../../shared/schema/answered.js";
import type { DataHealth, Report } from "../../shared/schema/report.js";
import { counted, percent, whole } from "../../shared/text.js";
import { WEEK_MS } from "../../shared/time.js";
import { findGaps, hourOf, type LoggedHour } from "../events/log-gaps.js";
import type { MarketStore } from "../events/market-store.js";
import { retainedSince } from "../events/retained.js";
import { type JoinedDecision, visitsOf } from "../events/visits.js";
import { createExperimentTally } from "./experiment.js";
import { createRamp, type RampMove } from "./ramp.js";
import { type Timeline, timelineOf } from "./timeline.js";

/** One visitor id with this share of a week's decisions, and this many, is not one shopper. */
const SHARED_ID = { share: 0.2, decisions: 30 };

/** The served decisions that may be fitted: settled, shown, and in none of the hours of `gaps`. */
export type Settled = { times: number[]; purchases: number; gaps: number[] };

type Review = {
  report: Report;
  settled: Settled;
  /** What the ramp should do, or waits for. */
  move: RampMove | null;
  /** The notes that call for someone to act. */
  warnings: string[];
};

type Shadow = NonNullable<Report["shadow"]>;

function countHealth(health: DataHealth, { decision, bought, ...visit }: JoinedDecision): void {
  health.decisions++;
  health.purchases += Number(bought !== null);
  health.pending += Number(!visit.settled);
  health.explored += Number(decision.reason === "explore");
  health.withoutModel += Number(decision.reason === "no_model");
  health.withWarnings += Number((decision.warnings ?? []).length > 0);
  health.lateOutcomes += Number(visit.late);
  health.ignoredOutcomes += visit.ignoredOutcomes;
}

function countShadow(shadow: Shadow, { decision, bought }: JoinedDecision): void {
  if (!decision.shadow || decision.expectedRevenue === null) return;
  shadow.decisions++;
  shadow.revenue += bought?.price ?? 0;
  shadow.expectedAtListPrices += decision.expectedRevenue;
  shadow.expectedFromModel += decision.shadow.expectedRevenue;
}

/** Says so if one visitor id has far too many of the decisions, which are given by visitor. */
function findSharedId(decisions: Map<string, number>): string | null {
  let [most, all] = [0, 0];
  for (const count of decisions.values()) [most, all] = [Math.max(most, count), all + count];
  if (most < SHARED_ID.decisions || most < SHARED_ID.share * all) return null;
  return `One visitor id has ${percent(most / all)} of the last week's decisions, and an experiment counts it as one shopper. Check that the storefront does not send a placeholder such as "undefined".`;
}

function notesOf({ settings }: MarketStatus, timeline: Timeline | null, shadow: Shadow): string[] {
  const money = (amount: number): string => `${amount.toFixed(2)} ${settings.currency}`;
  const notes: string[] = [];
  if (!settings.enabled) {
    notes.push(`The market is off, and serves list prices. ${timeline?.stop?.reason ?? ""}`.trim());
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

/** What the Worker knows of a market besides its events. Only a rollout needs `changes`. */
type Records = { status: MarketStatus; now: number; changes: Change[]; answered: AnsweredCount[] };

/** The report and the ramp's next move, from one pass over a market's log. */
export function reviewMarket(
  store: Pick<MarketStore, "days" | "state">,
  { status, now, changes, answered }: Records,
): Review {
  const { market, settings } = status;
  const { rollout } = settings;
  const since = retainedSince({ settings, now });
  const counts = answered.filter((count) => count.market === market && count.hour >= since);
  const timeline = rollout && timelineOf(changes, rollout.seed);
  const tally = rollout && createExperimentTally(rollout);
  const ramp = timeline && createRamp(status, { ...timeline, rollout, now });
  const health: DataHealth = {
    decisions: 0,
    purchases: 0,
    pending: 0,
    explored: 0,
    withoutModel: 0,
    withWarnings: 0,
    lateOutcomes: 0,
    orphanOutcomes: 0,
    ignoredOutcomes: counts.reduce((sum, count) => sum + count.refusedOutcomes, 0),
    lastDecisionAt: null,
  };
  const shadow = { decisions: 0, revenue: 0, expectedAtListPrices: 0, expectedFromModel: 0 };
  const [times, purchaseTimes]: number[][] = [[], []];
  const hours = new Map<number, LoggedHour>();
  const lastWeek = new Map<string, number>();
  let latest: number | undefined;

  function hourAt(time: number): LoggedHour {
    const hour = hours.get(hourOf(time)) ?? { decisions: 0, purchases: 0, orphans: 0 };
    hours.set(hourOf(time), hour);
    return hour;
  }

  function onOrphan({ time, purchases }: { time: number; purchases: unknown[] }): void {
    health.orphanOutcomes++;
    hourAt(time).orphans += Number(purchases.length > 0);
  }

  for (const visit of visitsOf(store, { settings, now, onOrphan })) {
    const { experiment, arm, visitor, time, items, reason } = visit.decision;
    const { bought } = visit;
    countHealth(health, visit);
    latest = time;
    if (time > now - WEEK_MS) lastWeek.set(visitor, (lastWeek.get(visitor) ?? 0) + 1);
    const hour = hourAt(time);
    hour.decisions++;
    hour.purchases += Number(bought !== null);
    if (visit.settled && visit.shown) {
      times.push(time);
      if (bought) purchaseTimes.push(time);
      countShadow(shadow, visit);
    }
    if (!timeline || arm === null || experiment !== rollout.seed || time < timeline.restartedAt) {
      continue;
    }
    // An offer that was not shown, or an hour with a gap, stays in the test: harm must still show.
    const hasCosts = items.some(({ cost }) => cost !== undefined);
    const model = reason === "model" || reason === "explore" ? visit.decision.model : null;
    const exposure = { arm, visitor, time, bought, hasCosts, model };
    if (visit.settled) tally?.add(exposure);
    ramp?.add(exposure, visit.settled);
  }
  if (latest !== undefined) health.lastDecisionAt = new Date(latest).toISOString();

  const sharedId = findSharedId(lastWeek);
  const known = store.state.gaps ?? [];
  const { gaps, log, logGap } = findGaps(hours, { answered: counts, known, now });
  const leftOut = new Set(gaps);
  const isWhole = (time: number): boolean => !leftOut.has(hourOf(time));
  const settled = {
    times: times.filter(isWhole),
    purchases: purchaseTimes.filter(isWhole).length,
    gaps,
  };
  const gap =
    logGap &&
    `The log is incomplete: at least ${whole(logGap.missing)} of ${counted(logGap.expected, "decision")} are missing. Until it has been whole for an hour, nothing is published and the ramp does not rise.`;
  const warnings = [gap, sharedId].flatMap((warning) => warning ?? []);
  const report: Report = {
    market,
    currency: settings.currency,
    generatedAt: new Date(now).toISOString(),
    experiment: tally?.report() ?? null,
    health,
    log,
    logGap,
    shadow: shadow.decisions > 0 ? shadow : undefined,
    notes: [...warnings, ...notesOf(status, timeline, shadow)],
  };
  const faults = [
    gap && "the log to be complete",
    sharedId && "each shopper to have an id of their own",
  ].flatMap((fault) => fault || []);
  return { report, settled, move: tally && (ramp?.nextMove(tally, faults) ?? null), warnings };
}
