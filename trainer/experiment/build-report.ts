import { minorUnitsOf } from "../../shared/policy/rules/currency.js";
import type { Change, MarketStatus } from "../../shared/schema/admin.js";
import type { AnsweredCount } from "../../shared/schema/answered.js";
import type { Report } from "../../shared/schema/report.js";
import type { MarketStore } from "../events/market-store.js";
import { ordersOf } from "../events/orders.js";
import { retainedSince } from "../events/retained.js";
import { type JoinedDecision, visitsOf } from "../events/visits.js";
import { countOffer, countSale, emptyItemTally, itemSalesOf } from "./item-sales.js";
import { createLogHealth, type Settled } from "./log-health.js";
import { notesOf } from "./notes.js";
import type { RampMove } from "./ramp.js";
import { outcomeSale, salesOf } from "./sales.js";
import { closeTill, emptyTill, ringUp } from "./till.js";
import { timelineOf } from "./timeline.js";
import { createTrial } from "./trial.js";

export type { Settled };

type Review = {
  report: Report;
  settled: Settled;
  /** What the ramp should do, or waits for. */
  move: RampMove | null;
  /** The notes that call for someone to act. */
  warnings: string[];
};

type Shadow = NonNullable<Report["shadow"]>;

function countShadow(shadow: Shadow, { decision, bought, settled, shown }: JoinedDecision): void {
  if (!settled || !shown || !decision.shadow || decision.expectedRevenue === null) return;
  shadow.decisions++;
  shadow.revenue += bought?.price ?? 0;
  shadow.expectedAtListPrices += decision.expectedRevenue;
  shadow.expectedFromModel += decision.shadow.expectedRevenue;
}

/** What the Worker knows of a market besides its events. Only a rollout needs `changes`. */
type Records = { status: MarketStatus; now: number; changes: Change[]; answered: AnsweredCount[] };

/**
 * The report and the ramp's next move, from a fold over a market's decisions, orders and refunds in
 * order of time. Once a market has an order, all money comes from orders and none from outcomes.
 */
export function reviewMarket(
  store: Pick<MarketStore, "days" | "state">,
  { status, now, changes, answered }: Records,
): Review {
  const { market, settings } = status;
  const { rollout } = settings;
  const { orders, unjoined } = ordersOf(store, { settings, now });
  const basis = { orders: orders.length > 0, minorUnits: minorUnitsOf(settings) };
  const [firstOrderAt, lastOrderAt] = [orders[0]?.time ?? 0, orders.at(-1)?.time ?? 0];
  const timeline = rollout && timelineOf(changes, rollout.seed);
  const course = { basis, now, firstOrderAt, lastOrderAt };
  const trial = timeline && createTrial(status, { ...timeline, ...course, rollout });
  const logHealth = createLogHealth(orders, now);
  const items = emptyItemTally(now, basis.minorUnits);
  const till = emptyTill(basis.minorUnits);
  const shadow = { decisions: 0, revenue: 0, expectedAtListPrices: 0, expectedFromModel: 0 };
  const sales = salesOf(orders);
  let next = 0;

  function sellBefore(time: number): void {
    for (; next < sales.length && sales[next].time < time; next++) {
      ringUp(till, sales[next]);
      countSale(items, sales[next], sales[next].order.time);
      trial?.sell(sales[next]);
    }
  }

  for (const visit of visitsOf(store, { settings, now, onOrphan: logHealth.addOrphan })) {
    const outcome = outcomeSale(visit);
    sellBefore(visit.decision.time);
    logHealth.addDecision(visit);
    countShadow(shadow, visit);
    countOffer(items, visit.decision);
    if (outcome && !basis.orders) countSale(items, outcome, outcome.time);
    trial?.decide(visit, outcome);
  }
  sellBefore(Number.POSITIVE_INFINITY);

  const since = retainedSince({ settings, now });
  const { health, log, logGap, settled, faults, ordersHaveStopped } = logHealth.finish({
    answered: answered.filter((count) => count.market === market && count.hour >= since),
    known: store.state.gaps ?? [],
  });
  const warnings = faults.map(({ warning }) => warning);
  const results = {
    experiment: trial?.report() ?? null,
    shadow: shadow.decisions > 0 ? shadow : undefined,
  };
  const purchasesBeforeOrders = trial?.purchasesBeforeOrders() ?? 0;
  const notes = notesOf(results, { settings, timeline, firstOrderAt, purchasesBeforeOrders });
  const report: Report = {
    market,
    currency: settings.currency,
    generatedAt: new Date(now).toISOString(),
    ...results,
    health: basis.orders ? { ...health, ...unjoined } : health,
    till: basis.orders ? closeTill(till) : undefined,
    log,
    logGap,
    notes: [...warnings, ...notes],
    items: itemSalesOf(items),
  };
  const awaited = faults.map((fault) => fault.awaited);
  return { report, settled, move: trial?.nextMove(awaited, ordersHaveStopped) ?? null, warnings };
}
