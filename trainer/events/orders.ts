import type { DecisionEvent, OfferedItem } from "../../shared/schema/events.js";
import type { OrderEvent, RefundEvent, SoldLine } from "../../shared/schema/orders.js";
import { type EventDays, inOrderOfTime, type Retention, retainedSince } from "./retained.js";

export type JoinedLine = Omit<SoldLine, "inCatalog"> & {
  /** How many of `quantity` were given back: the sum of `refunds`. */
  refunded: number;
  /** In order of time, and none before the order. */
  refunds: { time: number; quantity: number }[];
};

/** An order joined to its shopper and its refunds. */
export type JoinedOrder = {
  id: string;
  time: number;
  /** As their decisions name them, which after a login is not the id that the shop sent. */
  visitor: string;
  /** The hold's, or else those of the shopper's last decision before the order. */
  experiment: string | null;
  arm: string | null;
  /** Whether it came with a hold, which only a decision gives out. */
  held: boolean;
  lines: JoinedLine[];
};

/** What could not be joined. */
export type Unjoined = {
  /** Orders with no hold, by a visitor whom no decision names. They are in no arm. */
  ordersWithoutVisitor: number;
  /** Refunds of an order that has not come, or is past retention. */
  refundsWithoutOrder: number;
  /** Refunded units beyond what their order had of the item. They are ignored. */
  excessRefundedUnits: number;
};

export type JoinedOrders = { orders: JoinedOrder[]; unjoined: Unjoined };

type Shopper = Pick<JoinedOrder, "visitor" | "experiment" | "arm">;

/** What the log has shown so far of one visitor id that has orders. */
type Trail = {
  shopper?: Shopper;
  /** The last offer of each item. */
  offers: Map<string, OfferedItem>;
  /** Orders that came before any decision, and belong to the first. */
  early: JoinedOrder[];
};

/** The first event under each id, in order of time. */
function eachOnce<Event extends OrderEvent | RefundEvent>(days: Iterable<Event[]>): Event[] {
  const first = new Map<string, Event>();
  for (const event of inOrderOfTime(days)) if (!first.has(event.id)) first.set(event.id, event);
  return [...first.values()];
}

/** A shop with no catalogue sends costs and tax with its requests, so the offer knows them. */
function joinLine({ inCatalog, ...line }: SoldLine, offer: OfferedItem | undefined): JoinedLine {
  const taxRate = inCatalog === false && offer ? offer.taxRate : line.taxRate;
  return { ...line, cost: line.cost ?? offer?.cost, taxRate, refunded: 0, refunds: [] };
}

/** Gives each order to whoever its visitor id last stood for, in one pass over the decisions. */
function joinShoppers(
  events: OrderEvent[],
  decisions: Iterable<DecisionEvent>,
): { orders: JoinedOrder[]; withoutVisitor: number } {
  const trails = new Map<string | undefined, Trail>(
    events.map(({ visitor }) => [visitor, { offers: new Map(), early: [] }]),
  );
  const orders: JoinedOrder[] = [];

  function see(id: string | undefined, shopper: Shopper, items: OfferedItem[] = []): void {
    const trail = trails.get(id);
    if (!trail) return;
    trail.shopper = shopper;
    for (const item of items) trail.offers.set(item.id, item);
    for (const order of trail.early.splice(0)) Object.assign(order, shopper);
  }

  function joinOrdersBefore(until: number): void {
    while (orders.length < events.length && events[orders.length].time < until) {
      const { id, time, visitor, alias, hold, lines } = events[orders.length];
      if (hold) for (const named of [visitor, alias]) see(named, { visitor, ...hold });
      const { shopper, offers, early } = trails.get(visitor) as Trail;
      const joined = lines.map((line) => joinLine(line, offers.get(line.item)));
      const buyer = shopper ?? { visitor, experiment: null, arm: null };
      const order = { id, time, ...buyer, held: hold !== undefined, lines: joined };
      if (!shopper) early.push(order);
      orders.push(order);
    }
  }

  for (const { time, visitor, alias, experiment, arm, items } of decisions) {
    joinOrdersBefore(time);
    for (const named of [visitor, alias]) see(named, { visitor, experiment, arm }, items);
  }
  joinOrdersBefore(Number.POSITIVE_INFINITY);
  const withoutVisitor = [...trails.values()].reduce((sum, { early }) => sum + early.length, 0);
  return { orders, withoutVisitor };
}

/** Takes units from an item's lines, first to last. Returns how many were more than they had. */
function applyRefund(order: JoinedOrder, refund: RefundEvent): number {
  const time = Math.max(refund.time, order.time);
  let excess = 0;
  for (const { item, quantity: asked } of refund.lines) {
    let left = asked;
    for (const line of order.lines) {
      const quantity = line.item === item ? Math.min(left, line.quantity - line.refunded) : 0;
      if (quantity === 0) continue;
      line.refunds.push({ time, quantity });
      line.refunded += quantity;
      left -= quantity;
    }
    excess += left;
  }
  return excess;
}

/** A market's retained orders in order of time, each once, whatever order their events came in. */
export function ordersOf(store: EventDays, retention: Retention): JoinedOrders {
  const since = retainedSince(retention);
  const events = eachOnce(store.days("orders", since)).filter(({ time }) => time >= since);
  const decisions = events.length > 0 ? inOrderOfTime(store.days("offers", since)) : [];
  const { orders, withoutVisitor } = joinShoppers(events, decisions);
  const unjoined = {
    ordersWithoutVisitor: withoutVisitor,
    refundsWithoutOrder: 0,
    excessRefundedUnits: 0,
  };
  const byId = new Map(orders.map((order) => [order.id, order]));
  for (const refund of eachOnce(store.days("refunds", since))) {
    const order = byId.get(refund.order);
    if (order) unjoined.excessRefundedUnits += applyRefund(order, refund);
    else unjoined.refundsWithoutOrder++;
  }
  return { orders, unjoined };
}
