import { crc32 } from "node:zlib";
import { z } from "zod";
import { fingerprint } from "../../shared/math/hash.js";
import type { MarketData } from "../dataset/market-data.js";
import { selectDecisions, sliceDecisions } from "../dataset/select.js";
import { hasGrown } from "../fit/methods/adaptive/cadence.js";
import { marketSummarySchema, summarize } from "../fit/summary/summary.js";
import { countAfter, isOld } from "./due.js";
import type { Market } from "./market.js";

const partSchema = z.object({
  summary: marketSummarySchema,
  /** Fingerprints of the data and of the settings that it was made from. */
  content: z.string(),
  settings: z.string(),
  madeAt: z.number(),
});

/**
 * All that other markets learn of a market, kept in the Worker's KV. The files' part stands apart,
 * so that a run which is not given the files again does not forget them.
 */
export const digestSchema = z.object({
  format: z.literal(1),
  market: z.string(),
  files: partSchema.nullable(),
  served: partSchema.extend({ since: z.number() }).nullable(),
});

export type Digest = z.output<typeof digestSchema>;
type Part = z.output<typeof partSchema>;

export function partsOf({ files, served }: Digest): Part[] {
  return [files, served].filter((part) => part !== null);
}

/** The count, then a fingerprint of that many first decisions. */
function contentOf(data: MarketData, count: number): string {
  const { starts, chosen, times, prices, features } = sliceDecisions(data, 0, count);
  const columns = [...features.values()];
  const cells = columns.map((column) => (column.kind === "number" ? column.values : column.codes));
  const levels = columns.map((column) => (column.kind === "number" ? null : column.levels));
  const checksums = [starts, chosen, times, prices, ...cells].map((values) => crc32(values));
  return `${count}:${fingerprint(JSON.stringify([[...features.keys()], levels, checksums]))}`;
}

function summarizePart(
  market: Market,
  served: boolean,
  previous: Part | null,
): Part["summary"] | null {
  const { data, servedIds } = market.log();
  if (!data) return null;
  const indices = [...data.ids.keys()].filter((t) => servedIds.has(data.ids[t]) === served);
  if (indices.length === 0) return null;
  const part = indices.length === data.ids.length ? data : selectDecisions(data, indices);
  const start = previous?.settings === market.settingsKey ? previous.summary : undefined;
  // A warm start is no use once a feature has changed between numbers and text.
  const alike = start?.features.every(
    ({ name, kind }) => (part.features.get(name)?.kind ?? kind) === kind,
  );
  return summarize(part, market.options, alike ? start : undefined);
}

export type Refresh = { now: number; force?: boolean; forgetFiles?: boolean };

/** Whether the files are those that `part` was made from, with too few decisions added to matter. */
function stillHolds(part: Part, data: MarketData, { now, force }: Refresh): boolean {
  const count = Number.parseInt(part.content, 10);
  const added = data.ids.length - count;
  const due = added > 0 && (force || isOld(part.madeAt, now) || hasGrown(added, count));
  return added >= 0 && !due && contentOf(data, count) === part.content;
}

function filesPart(market: Market, before: Part | null, refresh: Refresh): Part | null {
  const { fileData: data, settingsKey: settings } = market;
  if (!data) return refresh.forgetFiles ? null : before;
  if (before?.settings === settings && stillHolds(before, data, refresh)) return before;
  const summary = summarizePart(market, false, before);
  const content = contentOf(data, data.ids.length);
  return summary && { summary, content, settings, madeAt: refresh.now };
}

function servedPart(
  market: Market,
  before: Digest["served"],
  { now, force }: Refresh,
): Digest["served"] {
  const { times, purchases } = market.settled;
  if (times.length === 0) return null;
  const content = [times.length, purchases, times.at(-1)].join();
  if (before?.settings === market.settingsKey) {
    const { through, decisions } = before.summary;
    const due =
      force || isOld(before.madeAt, now) || hasGrown(countAfter(times, through ?? 0), decisions);
    if (before.content === content || !due) return before;
  }
  const summary = summarizePart(market, true, before);
  return (
    summary && { summary, content, settings: market.settingsKey, madeAt: now, since: times[0] }
  );
}

/** Summarises again what has changed enough. Returns `before` itself when nothing has. */
export function refreshDigest(market: Market, before: Digest, refresh: Refresh): Digest {
  // A part made by a run that began after this one has read at least as much.
  const isNewer = (part: Part | null): boolean => part !== null && part.madeAt > refresh.now;
  const files = isNewer(before.files) ? before.files : filesPart(market, before.files, refresh);
  const served = isNewer(before.served)
    ? before.served
    : servedPart(market, before.served, refresh);
  return files === before.files && served === before.served ? before : { ...before, files, served };
}

export function emptyDigest(market: string): Digest {
  return { format: 1, market, files: null, served: null };
}
