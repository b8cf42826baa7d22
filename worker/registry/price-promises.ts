// What a change to a market does to the prices that shoppers have been promised.
import type { Change } from "../../shared/schema/admin.js";
import { MINUTE_MS } from "../../shared/time.js";
import type { MarketRecord, PriceList } from "./kv-layout.js";

/** Every isolate has seen a change after this long, so all can act on it at the same moment. */
const NOTICE_MS = 2 * MINUTE_MS;

export type Period = { start: number; end: number; model: string | null };

const lengthOf = ({ settings }: MarketRecord): number => 1000 * settings.pricing.holdSeconds;

/** Whether any shopper may be getting a model's prices. */
export function isServing({ settings }: MarketRecord): boolean {
  return settings.enabled && !settings.shadow;
}

/** The period of a market's price list at a time. Null outside the scope `market`. */
export function periodAt(record: MarketRecord, time: number): Period | null {
  if (!record.priceList) return null;
  const { start: first, models } = record.priceList;
  const length = lengthOf(record);
  // An isolate's clock may be behind the registry's.
  const start = first + length * Math.max(0, Math.floor((time - first) / length));
  const { model } = models.findLast(({ from }) => from <= start) ?? models[0];
  return { start, end: start + length, model };
}

function listFrom(start: number, model: string | null): PriceList {
  return { start, models: [{ from: start, model }] };
}

/** The live model takes over at the first period that every isolate will hear of in time. */
function withLiveModel(record: MarketRecord, list: PriceList, now: number): PriceList {
  if (list.models.at(-1)?.model === record.model) return list;
  const listed = { ...record, priceList: list };
  const notice = Math.min(NOTICE_MS, lengthOf(record) / 4);
  const [present, last] = [now, now + notice].map((time) => periodAt(listed, time) as Period);
  const models = [present, ...(last.model === present.model ? [] : [last])].map(
    ({ start, model }) => ({ from: start, model }),
  );
  return { start: list.start, models: [...models, { from: last.end, model: record.model }] };
}

function nextList(before: MarketRecord, after: MarketRecord, now: number): PriceList {
  const present = periodAt(before, now);
  // A first model does not wait, nor does one whose market was showing list prices anyway.
  const isFirst = present?.model === null && after.model !== null;
  if (!present || isFirst || !isServing(before)) return listFrom(now, after.model);
  if (lengthOf(before) === lengthOf(after)) {
    return withLiveModel(after, before.priceList as PriceList, now);
  }
  if (now >= present.start + lengthOf(after)) return listFrom(now, after.model);
  return withLiveModel(after, listFrom(present.start, present.model), now);
}

/** Holds end, and a price list starts afresh, on a rollback, a switch-off or a change of scope. */
export function pricePromises(
  before: MarketRecord,
  after: MarketRecord,
  { kind, now }: { kind: Change["kind"]; now: number },
): Pick<MarketRecord, "holdsFrom" | "priceList"> {
  const [was, scope] = [before, after].map(({ settings }) => settings.pricing.scope);
  const ends = kind === "rollback" || was !== scope || (isServing(before) && !isServing(after));
  const holdsFrom = ends ? before.version + 1 : before.holdsFrom;
  if (scope !== "market") return { holdsFrom, priceList: undefined };
  return { holdsFrom, priceList: ends ? listFrom(now, after.model) : nextList(before, after, now) };
}
