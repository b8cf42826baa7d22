// Counts what a market's log holds, and finds what is wrong with it.
import type { AnsweredCount } from "../../shared/schema/answered.js";
import type { DataHealth, Report } from "../../shared/schema/report.js";
import { counted, percent, whole } from "../../shared/text.js";
import { DAY_MS, WEEK_MS } from "../../shared/time.js";
import { findGaps, hourOf, type LoggedHour } from "../events/log-gaps.js";
import type { JoinedOrder } from "../events/orders.js";
import type { JoinedDecision } from "../events/visits.js";

/** One visitor id with this share of a week's decisions, and this many, is not one shopper. */
const SHARED_ID = { share: 0.2, decisions: 30 };
/** Orders have stopped when outcomes have reported this many purchases, for this long, with none. */
const NO_ORDERS = { purchases: 30, ms: DAY_MS };

/** The served decisions that may be fitted: settled, shown, and in none of the hours of `gaps`. */
export type Settled = { times: number[]; purchases: number; gaps: number[] };

/** `warning` is for a person. `awaited` ends the sentence "the ramp waits for". */
type Fault = { warning: string; awaited: string };

type Findings = Pick<Report, "health" | "log" | "logGap"> & {
  settled: Settled;
  faults: Fault[];
  ordersHaveStopped: boolean;
};

type LogHealth = {
  addDecision(visit: JoinedDecision): void;
  addOrphan(outcomes: { time: number; purchases: unknown[] }): void;
  finish(gaps: { answered: AnsweredCount[]; known: number[] }): Findings;
};

/** Says so if one visitor id has far too many of the decisions, which are given by visitor. */
function findSharedId(decisions: Map<string, number>): Fault | null {
  let [most, all] = [0, 0];
  for (const count of decisions.values()) [most, all] = [Math.max(most, count), all + count];
  if (most < SHARED_ID.decisions || most < SHARED_ID.share * all) return null;
  return {
    warning: `One visitor id has ${percent(most / all)} of the last week's decisions, and an experiment counts it as one shopper. Check that the storefront does not send a placeholder such as "undefined".`,
    awaited: "each shopper to have an id of their own",
  };
}

function describeGap({ missing, expected }: NonNullable<Report["logGap"]>): Fault {
  return {
    warning: `The log is incomplete: at least ${whole(missing)} of ${counted(expected, "decision")} are missing. Until it has been whole for an hour, nothing is published and the ramp does not rise.`,
    awaited: "the log to be complete",
  };
}

function describeSilence(lastOrderAt: number, purchases: number): Fault {
  return {
    warning: `No order has come since ${new Date(lastOrderAt).toISOString()}, though outcomes report ${counted(purchases, "purchase")} since. A market that has sent orders is measured by them alone, so check that the storefront still sends them.`,
    awaited: "orders to come again",
  };
}

function hourIn(hours: Map<number, LoggedHour>, time: number): LoggedHour {
  const hour = hours.get(hourOf(time)) ?? { decisions: 0, purchases: 0, orphans: 0 };
  hours.set(hourOf(time), hour);
  return hour;
}

export function createLogHealth(orders: JoinedOrder[], now: number): LogHealth {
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
  const [times, purchaseTimes]: number[][] = [[], []];
  const hours = new Map<number, LoggedHour>();
  const lastWeek = new Map<string, number>();
  // A hold proves that its visitor was answered, so a decision of theirs should be in the log.
  const held = orders.filter((order) => order.held);
  const unseen = new Set(held.map(({ visitor }) => visitor));
  const lastOrderAt = orders.at(-1)?.time ?? Number.POSITIVE_INFINITY;
  const outcomes = { sinceOrders: 0, latest: 0 };
  let latest: number | undefined;

  function addDecision({ decision, bought, ...visit }: JoinedDecision): void {
    const { time, visitor, reason, warnings = [] } = decision;
    latest = time;
    unseen.delete(visitor);
    if (time > now - WEEK_MS) lastWeek.set(visitor, (lastWeek.get(visitor) ?? 0) + 1);
    const hour = hourIn(hours, time);
    hour.decisions++;
    if (decision.choice === false) return;
    health.decisions++;
    health.pending += Number(!visit.settled);
    health.explored += Number(reason === "explore");
    health.withoutModel += Number(reason === "no_model");
    health.withWarnings += Number(warnings.length > 0);
    health.lateOutcomes += Number(visit.late);
    health.ignoredOutcomes += visit.ignoredOutcomes;
    if (visit.settled && visit.shown) times.push(time);
    if (!bought) return;
    health.purchases++;
    hour.purchases++;
    if (visit.settled && visit.shown) purchaseTimes.push(time);
    outcomes.sinceOrders += Number(time > lastOrderAt);
    outcomes.latest = time;
  }

  function addOrphan({ time, purchases }: { time: number; purchases: unknown[] }): void {
    health.orphanOutcomes++;
    hourIn(hours, time).orphans += Number(purchases.length > 0);
  }

  /** A lost decision can leave both an outcome and an order, so an hour counts only one kind. */
  function addOrphanOrders(): void {
    const byOrders = new Map<number, LoggedHour>();
    for (const { time, visitor } of held) {
      hourIn(byOrders, time)[unseen.has(visitor) ? "orphans" : "purchases"]++;
    }
    for (const [time, { purchases, orphans }] of byOrders) {
      if (orphans <= (hours.get(time)?.orphans ?? 0)) continue;
      Object.assign(hourIn(hours, time), { purchases, orphans });
    }
  }

  function finish({ answered, known }: { answered: AnsweredCount[]; known: number[] }): Findings {
    addOrphanOrders();
    const { gaps, log, logGap } = findGaps(hours, { answered, known, now });
    const leftOut = new Set(gaps);
    const isWhole = (time: number): boolean => !leftOut.has(hourOf(time));
    const ordersHaveStopped =
      outcomes.sinceOrders >= NO_ORDERS.purchases && outcomes.latest - lastOrderAt >= NO_ORDERS.ms;
    for (const { refusedOutcomes } of answered) health.ignoredOutcomes += refusedOutcomes;
    if (latest !== undefined) health.lastDecisionAt = new Date(latest).toISOString();
    if (orders.length > 0) health.purchases = orders.length;
    return {
      health,
      log,
      logGap,
      settled: {
        times: times.filter(isWhole),
        purchases: purchaseTimes.filter(isWhole).length,
        gaps,
      },
      faults: [
        logGap && describeGap(logGap),
        findSharedId(lastWeek),
        ordersHaveStopped && describeSilence(lastOrderAt, outcomes.sinceOrders),
      ].flatMap((fault) => fault || []),
      ordersHaveStopped,
    };
  }

  return { addDecision, addOrphan, finish };
}
