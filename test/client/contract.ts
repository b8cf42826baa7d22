// Compiled by types.test.ts, never run.
import type * as client from "../../client/index.js";
import type {
  DecisionRequest,
  DecisionResponse,
  PricesRequest,
  PricesResponse,
} from "../../shared/schema/decision.js";
import type { OutcomeReceipt } from "../../shared/schema/events.js";
import type { OrderReceipt, OrderRequest, RefundRequest } from "../../shared/schema/orders.js";

/** Assignability alone would miss an optional field that only one side has. */
type Full<T> = T extends object ? { [Key in keyof T]-?: Full<T[Key]> } : T;
type Same<A, B> = [A, Full<A>, B, Full<B>] extends [B, Full<B>, A, Full<A>] ? true : false;

export const request: Same<client.DecisionRequest, DecisionRequest> = true;
export const decision: Same<client.Decision, DecisionResponse> = true;
export const pricesRequest: Same<client.PricesRequest, PricesRequest> = true;
export const prices: Same<client.Prices, PricesResponse> = true;
export const receipt: Same<client.Receipt, OutcomeReceipt> = true;
export const order: Same<client.Order, OrderRequest> = true;
export const refund: Same<client.Refund, RefundRequest> = true;
export const orderReceipt: Same<client.OrderReceipt, OrderReceipt> = true;
