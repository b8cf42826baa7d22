import { profitOf } from "../../shared/policy/rules/tax.js";
import type { SoldLine } from "../../shared/schema/orders.js";
import type { JoinedOrder } from "../events/orders.js";
import type { JoinedDecision } from "../events/visits.js";

/** Money that changed hands: an order, a refund, or the one unit of an outcome. */
export type Sale = { time: number; refund: boolean; lines: SoldLine[] };

export type OrderSale = Sale & { order: JoinedOrder };

/** `costed` is the profit of the lines whose cost is known. */
export const MEASURES = ["revenue", "profit", "costed"] as const;

export type Measure = (typeof MEASURES)[number];

/** What a sale earned, net of tax. A refund takes back the cost along with the price. */
export function earningsOf({ refund, lines }: Sale): Record<Measure, number> {
  const earnings = { revenue: 0, profit: 0, costed: 0 };
  for (const line of lines) {
    const units = refund ? -line.quantity : line.quantity;
    earnings.revenue += units * profitOf({ price: line.price, taxRate: line.taxRate });
    earnings.profit += units * profitOf(line);
    earnings.costed += line.cost === undefined ? 0 : units * profitOf(line);
  }
  return earnings;
}

/** The purchase that a decision's outcome reported: at the time of the decision, unless it was late. */
export function outcomeSale({ decision, bought, lateAt }: JoinedDecision): Sale {
  const lines = (bought ? [bought] : []).map(({ id: item, price, cost, taxRate }) => {
    return { item, quantity: 1, price, cost, taxRate };
  });
  return { time: lateAt ?? decision.time, refund: false, lines };
}

/** Orders and their refunds in order of time, so that the past stays as it was seen then. */
export function salesOf(orders: JoinedOrder[]): OrderSale[] {
  const sales: OrderSale[] = [];
  for (const order of orders) {
    sales.push({ time: order.time, refund: false, lines: order.lines, order });
    for (const line of order.lines) {
      for (const { time, quantity } of line.refunds) {
        sales.push({ time, refund: true, lines: [{ ...line, quantity }], order });
      }
    }
  }
  return sales.sort((a, b) => a.time - b.time);
}
