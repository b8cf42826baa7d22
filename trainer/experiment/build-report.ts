import type { Change, MarketStatus } from "../../shared/schema/admin.js";
import type { AnsweredCount } from "../../shared/schema/answered.js";
import type { DataHealth, Report } from "../../shared/schema/report.js";
import { counted, percent } from "../../shared/text.js";
import { WEEK_MS } from "../../shared/time.js";
import type { MarketStore } from "../events/market-store.js";
import { type JoinedDecision, visitsOf } from "../events/visits.js";
import { createExperimentTally } from "./experiment.js";
import { createRamp, type RampMove } from "./ramp.js";
import { type Timeline, timelineOf } from "./timeline.js";

/** One visitor id with this share of a week's decisions, and this many, is not one shopper. */
const SHARED_ID = { share: 0.2, decisions: 30 };

type Review = {
  report: Report;
  /** The decisions whose attribution window has closed. */
  settled: { times: number[]; purchases: number };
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
  store: Pick<MarketStore, "days">,
  { status, now, changes, answered }: Records,
): Review {
  const { market, settings } = status;
  const { rollout } = settings;
  const hours = answered.filter((count) => count.market === market);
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
    ignoredOutcomes: hours.reduce((sum, hour) => sum + hour.refusedOutcomes, 0),
    lastDecisionAt: null,
  };
  const shadow = { decisions: 0, revenue: 0, expectedAtListPrices: 0, expectedFromModel: 0 };
  const settled: Review["settled"] = { times: [], purchases: 0 };
  const lastWeek = new Map<string, number>();
  let latest: number | undefined;

  const onOrphans = (count: number): void => {
    health.orphanOutcomes = count;
  };
  for (const visit of visitsOf(store, { settings, now, onOrphans })) {
    const { experiment, arm, visitor, time, items, reason } = visit.decision;
    const { bought } = visit;
    countHealth(health, visit);
    latest = time;
    if (time > now - WEEK_MS) lastWeek.set(visitor, (lastWeek.get(visitor) ?? 0) + 1);
    if (visit.settled) {
      settled.times.push(time);
      settled.purchases += Number(bought !== null);
      countShadow(shadow, visit);
    }
    if (!timeline || arm === null || experiment !== rollout.seed || time < timeline.restartedAt) {
      continue;
    }
    const hasCosts = items.some(({ cost }) => cost !== undefined);
    const model = reason === "model" || reason === "explore" ? visit.decision.model : null;
    const exposure = { arm, visitor, time, bought, hasCosts, model };
    if (visit.settled) tally?.add(exposure);
    ramp?.add(exposure, visit.settled);
  }
  if (latest !== undefined) health.lastDecisionAt = new Date(latest).toISOString();

  const sharedId = findSharedId(lastWeek);
  const warnings = sharedId ? [sharedId] : [];
  const report: Report = {
    market,
    currency: settings.currency,
    generatedAt: new Date(now).toISOString(),
    experiment: tally?.report() ?? null,
    health,
    shadow: shadow.decisions > 0 ? shadow : undefined,
    notes: [...warnings, ...notesOf(status, timeline, shadow)],
  };
  const faults = sharedId ? ["each shopper to have an id of their own"] : [];
  return { report, settled, move: tally && (ramp?.nextMove(tally, faults) ?? null), warnings };
}
