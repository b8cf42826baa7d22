// What the served log teaches the model. With outcomes alone, every decision is a choice. Where a
// market sends orders, `joinJourney` says which decisions are choices and what each one sold.

import { groupBy } from "../../shared/group-by.js";
import type { Observation } from "../../shared/schema/observation.js";
import { DEFAULT_ATTRIBUTION_SECONDS } from "../../shared/schema/settings.js";
import { DAY_MS } from "../../shared/time.js";
import { joinJourney, type Step, splitPurchases } from "../dataset/journey.js";
import { withSlots } from "../dataset/slots.js";
import { type JoinedOrder, ordersOf } from "./orders.js";
import type { EventDays } from "./retained.js";
import { type JoinedDecision, observationOf, type VisitQuery, visitsOf } from "./visits.js";

/** A decision that the shopper saw, as a choice. The numbers are places among its items. */
type ServedChoice = { offered: number[]; bought: number[] };

/** `add` takes the decisions in order of time. */
type ChoiceFinder = { add(visit: JoinedDecision): void; finish(): void };

type VisitStep = Step & { visit?: JoinedDecision };

const isChoice = ({ shown, decision }: JoinedDecision): boolean =>
  shown && decision.choice !== false;

/** Only prices are asked for in a cart. One item alone, after a list, is that item's own page. */
function viewsOf(visits: JoinedDecision[], windowMs: number): VisitStep[] {
  let sawList = false;
  return visits.map((visit, t) => {
    const { time, items } = visit.decision;
    sawList &&= time - visits[t - 1].decision.time <= windowMs;
    if (!isChoice(visit)) return { kind: "cart", time, items };
    sawList ||= items.length > 1;
    return { kind: sawList && items.length === 1 ? "product" : "list", time, items, visit };
  });
}

/**
 * One shopper's purchases, each once. An order may be reported long after it was placed, so a line
 * is dated at the last offer of its item, unless the shopper came back to the item by another way
 * more than a day later. An outcome names its decision, so it stands for the line of the same sale.
 */
function purchasesOf(visits: JoinedDecision[], orders: JoinedOrder[], windowMs: number): Step[] {
  const memoryMs = Math.max(windowMs, DAY_MS);
  const purchases: Step[] = [];
  const offeredAt = new Map<string, number>();
  /** By item, the times of the decisions whose outcome no line has matched. */
  const unmatched = new Map<string, number[]>();
  let next = 0;

  function seeUntil(until: number): void {
    for (; next < visits.length && visits[next].decision.time <= until; next++) {
      const { decision, bought } = visits[next];
      for (const { id } of decision.items) {
        if (isChoice(visits[next])) offeredAt.set(id, decision.time);
        else if (decision.time - (offeredAt.get(id) ?? 0) > memoryMs) offeredAt.delete(id);
      }
      if (!bought) continue;
      purchases.push({ kind: "order", time: decision.time, items: [bought] });
      if (!unmatched.has(bought.id)) unmatched.set(bought.id, []);
      unmatched.get(bought.id)?.push(decision.time);
    }
  }

  for (const order of orders) {
    seeUntil(order.time);
    for (const [id, price] of new Map(order.lines.map(({ item, price }) => [item, price]))) {
      const time = offeredAt.get(id);
      if (time === undefined) continue;
      const outcomeAt = unmatched.get(id)?.pop() ?? Number.NEGATIVE_INFINITY;
      if (time - outcomeAt > memoryMs)
        purchases.push({ kind: "order", time, items: [{ id, price }] });
    }
  }
  seeUntil(Number.POSITIVE_INFINITY);
  return purchases;
}

/** Tells `onChoice` of each choice, in no order. `orders` is left out if the market sends none. */
export function createChoiceFinder(
  orders: JoinedOrder[] | undefined,
  { attributionSeconds }: VisitQuery["settings"],
  onChoice: (visit: JoinedDecision, choice: ServedChoice) => void,
): ChoiceFinder {
  const ordersBy = groupBy(orders ?? [], ({ visitor }) => visitor);
  // A short window settles decisions sooner, and must not cut one visit to the shop into several.
  const windowMs = 1000 * Math.max(attributionSeconds, DEFAULT_ATTRIBUTION_SECONDS);
  const [buyers, browsers] = [0, 1].map(() => new Map<string, JoinedDecision[]>());
  let sweptAt = 0;

  function join(visitor: string, visits: JoinedDecision[]): void {
    const purchases = purchasesOf(visits, ordersBy.get(visitor) ?? [], windowMs);
    const journey = joinJourney<VisitStep>([...viewsOf(visits, windowMs), ...purchases], windowMs);
    for (const choice of journey.choices) onChoice(choice.view.visit as JoinedDecision, choice);
  }

  /** Most visitors order nothing, and are let go once their offers have closed. */
  function joinBrowsersGoneBy(time: number): void {
    for (const [visitor, visits] of browsers) {
      if (visits[visits.length - 1].decision.time + windowMs >= time) continue;
      join(visitor, visits);
      browsers.delete(visitor);
    }
    sweptAt = time;
  }

  function addToJourney(visit: JoinedDecision): void {
    if (!visit.shown) return;
    const { visitor, time } = visit.decision;
    if (time > sweptAt + windowMs) joinBrowsersGoneBy(time);
    const journeys = ordersBy.has(visitor) ? buyers : browsers;
    if (!journeys.has(visitor)) journeys.set(visitor, []);
    journeys.get(visitor)?.push(visit);
  }

  function addAlone(visit: JoinedDecision): void {
    const { decision, bought } = visit;
    if (!isChoice(visit)) return;
    const places = bought ? [decision.items.indexOf(bought)] : [];
    onChoice(visit, { offered: decision.items.map((_, place) => place), bought: places });
  }

  return {
    add: orders ? addToJourney : addAlone,
    finish() {
      for (const [visitor, visits] of [...buyers, ...browsers]) join(visitor, visits);
    },
  };
}

/** The choices of a market that sends orders, by their decisions' ids. Null if it sends none. */
function joinOrders(store: EventDays, query: VisitQuery): Map<string, ServedChoice> | null {
  const { orders } = ordersOf(store, query);
  if (orders.length === 0) return null;
  const choices = new Map<string, ServedChoice>();
  const finder = createChoiceFinder(orders, query.settings, ({ decision }, { offered, bought }) => {
    choices.set(decision.id, { offered, bought });
  });
  for (const visit of visitsOf(store, query)) finder.add(visit);
  finder.finish();
  return choices;
}

/**
 * Every retained decision in order of time, with what it gives a fit: nothing if it was no choice,
 * and otherwise an observation for each item that it sold, or one with no purchase. With `hasSlots`,
 * each item has its place on the whole page, also where some of the page is no part of the choice.
 */
export function* observationsOf(
  store: EventDays,
  query: VisitQuery & { hasSlots?: boolean },
): Generator<{ visit: JoinedDecision; observations: Observation[] }> {
  const choices = joinOrders(store, query);

  const pageOf = (visit: JoinedDecision): Observation =>
    query.hasSlots ? withSlots(observationOf(visit)) : observationOf(visit);

  function observe(visit: JoinedDecision): Observation[] {
    if (!choices) return isChoice(visit) ? [pageOf(visit)] : [];
    const choice = choices.get(visit.decision.id);
    if (!choice) return [];
    const whole = pageOf(visit);
    const items = choice.offered.map((place) => whole.items[place]);
    return splitPurchases(whole.id, choice.bought).map(({ id, chosen }) => {
      return { ...whole, id, items, chosen: chosen < 0 ? null : whole.items[chosen].id };
    });
  }

  for (const visit of visitsOf(store, { ...query, withFeatures: true })) {
    yield { visit, observations: observe(visit) };
  }
}
