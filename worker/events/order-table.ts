// Orders and refunds are rows of the event table, so that reading, retention, erasure and backups
// treat them as any event. A refund has its order's key, and goes wherever the order goes.
import type { OrderEvent, RefundEvent } from "../../shared/schema/orders.js";
import { column } from "../platform/objects.js";
import { insert } from "./event-table.js";

/** "differs" is a duplicate that says something else than the first. */
export type OrderStatus = "stored" | "duplicate" | "differs";

/** Made at the first refund, so that the shards of decisions never pay for it. */
const REFUND_INDEX = "CREATE INDEX IF NOT EXISTS refunds ON events (kind) WHERE kind != 'order'";

/** What the shop said was sold or given back. The catalogue and the visitor may change between tries. */
function contentOf(event: OrderEvent | RefundEvent): string {
  const lines =
    event.type === "order"
      ? event.lines.map(({ item, quantity, price }) => [item, quantity, price])
      : event.lines.map(({ item, quantity }) => [event.order, item, quantity]);
  return lines
    .map((line) => JSON.stringify(line))
    .sort()
    .join();
}

function findOrder(sql: SqlStorage, key: string): string | undefined {
  return column<string>(
    sql,
    "SELECT event FROM events WHERE decision = ? AND kind = 'order'",
    key,
  )[0];
}

/** Finds a refund by its id, whichever order it names. */
function findRefund(sql: SqlStorage, kind: string): string | undefined {
  sql.exec(REFUND_INDEX);
  return column<string>(
    sql,
    "SELECT event FROM events WHERE kind = ? AND kind != 'order'",
    kind,
  )[0];
}

/** The first order or refund under an id stands. */
export function insertOnce(sql: SqlStorage, event: OrderEvent | RefundEvent): OrderStatus {
  const { market, time } = event;
  const isOrder = event.type === "order";
  const key = JSON.stringify([market, isOrder ? event.id : event.order]);
  const kind = isOrder ? "order" : `refund ${JSON.stringify([market, event.id])}`;
  const first = isOrder ? findOrder(sql, key) : findRefund(sql, kind);
  if (first !== undefined) {
    return contentOf(JSON.parse(first)) === contentOf(event) ? "duplicate" : "differs";
  }
  insert(sql, kind, { key, market, time, event: JSON.stringify(event) });
  return "stored";
}
