import { settingsSchema } from "../../shared/schema/settings.js";
import { MarketStore } from "../../trainer/events/market-store.js";
import { scratchFolder } from "./cli.js";

export const NOON = Date.parse("2026-03-10T12:00:00Z");
export const MINUTE = 60_000;
export const DAY = 86_400_000;

export function decisionEvent(id, time, fields = {}) {
  const items = [
    { id: "a", price: 4, features: { brand: "Acme" } },
    { id: "b", price: 6, features: { brand: "Brio" } },
  ];
  const served = { model: "m", reason: "model", experiment: null, arm: null, expectedRevenue: 2 };
  return { type: "decision", id, market: "berlin", time, visitor: id, items, ...served, ...fields };
}

export function outcomeEvent(decision, time, item) {
  return { type: "outcome", decision, market: "berlin", time, item };
}

/** Each line is `[item, quantity, price, fields?]`. */
export function orderEvent(id, time, visitor, lines, fields = {}) {
  const sold = lines.map(([item, quantity, price, rest]) => ({ item, quantity, price, ...rest }));
  return { type: "order", id, market: "berlin", time, visitor, lines: sold, ...fields };
}

/** `quantities` is by item. */
export function refundEvent(id, time, order, quantities) {
  const lines = Object.entries(quantities).map(([item, quantity]) => ({ item, quantity }));
  return { type: "refund", id, market: "berlin", time, order, lines };
}

export function storeOf(events, folder = scratchFolder()) {
  const store = new MarketStore(folder, "berlin");
  for (const event of events) store.add(event);
  store.save();
  return store;
}

export function statusOf(
  settings = {},
  live = { id: "m", publishedAt: new Date(NOON).toISOString() },
) {
  return { market: "berlin", settings: settingsSchema.parse(settings), revision: 1, live };
}
