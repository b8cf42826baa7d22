// What joining a market's events yields, as lists of times and as counts. A shopper's share of it
// rests on their own events alone, so one shopper's can be taken out and put back when they return.
import { hourOf } from "../../shared/time.js";
import { DamagedState } from "../files/checked-files.js";
import { createChoiceFinder } from "./choices.js";
import type { JoinedOrders, Unjoined } from "./orders.js";
import type { JoinedDecision, VisitQuery } from "./visits.js";

/**
 * `choices` are the observations that a fit may use once they settle, and `sales` those with a
 * purchase. An order is `held` if it came with a hold, and `unseen` if the log then lacks its
 * visitor. `orphans` are the outcomes of a decision that the log lacks.
 */
const LISTS = [
  "choices",
  "sales",
  "orders",
  "held",
  "unseen",
  "orphans",
  "orphanPurchases",
] as const;

type List = (typeof LISTS)[number];

/** Each list ascends. */
export type Census = Record<List, Float64Array> & { unjoined: Unjoined };

/** The served choices that may be fitted: from `since` on, settled, and in no hour of `gaps`. */
export type Settled = {
  times: Float64Array;
  purchases: number;
  /** Where the market sends orders, those of `times` that have a purchase. */
  orderedAt: Float64Array | null;
  since: number;
  gaps: number[];
};

type CensusTaker = {
  /** Takes the decisions in order of time. */
  add(visit: JoinedDecision): void;
  addOrphan: VisitQuery["onOrphan"];
  finish(): Census;
};

function eachList<Value>(make: (list: List) => Value): Record<List, Value> {
  return Object.fromEntries(LISTS.map((list) => [list, make(list)])) as Record<List, Value>;
}

/** `joined` is null in a market that sends no orders. */
export function createCensusTaker(
  joined: JoinedOrders | null,
  settings: VisitQuery["settings"],
): CensusTaker {
  const times = eachList((): number[] => []);
  const finder = createChoiceFinder(joined?.orders, settings, ({ decision }, { bought }) => {
    for (const _ of bought) times.sales.push(decision.time);
    for (let k = 0; k < Math.max(bought.length, 1); k++) times.choices.push(decision.time);
  });
  const held = joined?.orders.filter((order) => order.held) ?? [];
  const unseen = new Set(held.map(({ visitor }) => visitor));

  return {
    add(visit) {
      unseen.delete(visit.decision.visitor);
      finder.add(visit);
    },
    addOrphan({ time, purchases }) {
      times.orphans.push(time);
      if (purchases.length > 0) times.orphanPurchases.push(time);
    },
    finish() {
      finder.finish();
      times.orders = joined?.orders.map(({ time }) => time) ?? [];
      times.held = held.map(({ time }) => time);
      times.unseen = held.flatMap(({ time, visitor }) => (unseen.has(visitor) ? time : []));
      const none = { ordersWithoutVisitor: 0, refundsWithoutOrder: 0, excessRefundedUnits: 0 };
      const lists = eachList((list) => Float64Array.from(times[list]).sort());
      return { ...lists, unjoined: joined?.unjoined ?? none };
    },
  };
}

/** The ascending `times` without `gone`, which are among them, and with `come`. */
function replaceTimes(times: Float64Array, gone: Float64Array, come: Float64Array): Float64Array {
  const merged = new Float64Array(times.length + come.length);
  let [length, removed, added] = [0, 0, 0];
  for (let i = 0; i < times.length; i++) {
    while (added < come.length && come[added] < times[i]) merged[length++] = come[added++];
    if (removed < gone.length && gone[removed] === times[i]) removed++;
    else merged[length++] = times[i];
  }
  if (removed < gone.length) throw new DamagedState("The census lacks an event.");
  merged.set(come.subarray(added), length);
  return merged.subarray(0, merged.length - removed);
}

/** The census in which some shoppers' share has changed from `before` to `after`. */
export function updateCensus(whole: Census, before: Census, after: Census): Census {
  const unjoined = { ...whole.unjoined };
  for (const name of Object.keys(unjoined) as (keyof Unjoined)[]) {
    unjoined[name] += after.unjoined[name] - before.unjoined[name];
  }
  return { ...eachList((list) => replaceTimes(whole[list], before[list], after[list])), unjoined };
}

/** `until` is the time of the last decision whose attribution window has closed. */
export function settledOf(
  { choices, sales, orders }: Census,
  { since, until, gaps }: { since: number; until: number; gaps: number[] },
): Settled {
  const leftOut = new Set(gaps);
  const [times, sold] = [choices, sales].map((all) => {
    const closed = all.subarray(0, all.findLastIndex((time) => time <= until) + 1);
    return gaps.length > 0 ? closed.filter((time) => !leftOut.has(hourOf(time))) : closed;
  });
  return { times, purchases: sold.length, orderedAt: orders.length > 0 ? sold : null, since, gaps };
}
