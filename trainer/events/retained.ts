// What every reader of the local copy shares: how far back it reads, and in what order.
import type { Settings } from "../../shared/schema/settings.js";
import { DAY_MS } from "../../shared/time.js";
import type { MarketStore } from "./market-store.js";

export type EventDays = Pick<MarketStore, "days">;

export type Retention = {
  settings: Pick<Settings, "retentionDays">;
  /** The Worker's clock, read before the events were. */
  now: number;
  /** A later start than retention's. */
  since?: number;
};

export function retainedSince({ settings, now, since = 0 }: Retention): number {
  return Math.max(since, now - settings.retentionDays * DAY_MS);
}

/** The events of successive days, in an order that does not depend on how they were read. */
export function* inOrderOfTime<Event extends { id: string; time: number }>(
  days: Iterable<Event[]>,
): Generator<Event> {
  for (const day of days) yield* day.sort((a, b) => a.time - b.time || (a.id < b.id ? -1 : 1));
}
