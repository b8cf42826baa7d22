import type { Model } from "../../shared/schema/model.js";
import type { MarketData } from "../dataset/market-data.js";
import type { Digest } from "./digest.js";

/** How many of a log's decisions a model may have been fitted on. They are its first ones. */
export function countSeen({ provenance }: Model, data: MarketData | null): number {
  const through = provenance.through ? Date.parse(provenance.through) : Number.NEGATIVE_INFINITY;
  const old = data?.times.reduce((count, time) => count + Number(!(time > through)), 0) ?? 0;
  // Its count bounds only untimed logs: a model of `tjap` counts one episode, not all before it.
  return provenance.through ? old : Math.min(old, provenance.decisions);
}

export type Inheritance = {
  model: Model;
  /** What the job holds that may be in the model too, and so must be left out beside it. */
  seenDecisions: number;
  seenSources: string[];
};

/** Of a market's summaries, the decisions that a person could have fitted before `time`. */
function heldBefore({ files, served }: Digest, time: number): number {
  return (
    (files?.summary.decisions ?? 0) + (served && served.since < time ? served.summary.decisions : 0)
  );
}

/**
 * A model published by hand stands in for the files it was fitted on, unless the job holds most of
 * what is in them: most of the market's own decisions, and most of all markets' together.
 */
export function inheritanceFrom(
  manual: { model: Model; time: number },
  held: { data: MarketData | null; remembered: number; sources: Digest[] },
): Inheritance | null {
  const { decisions, sources } = manual.model.provenance;
  const seenDecisions = countSeen(manual.model, held.data);
  const own = Math.min(decisions, seenDecisions + held.remembered);
  const overlaps = sources.map(({ market, decisions }) => {
    const digest = held.sources.find((source) => source.market === market);
    return Math.min(decisions, digest ? heldBefore(digest, manual.time) : 0);
  });
  const all = sources.reduce((sum, source) => sum + source.decisions, decisions);
  const allHeld = overlaps.reduce((sum, overlap) => sum + overlap, own);
  if (2 * own >= decisions && 2 * allHeld >= all) return null;
  const seenSources = sources.filter((_, h) => overlaps[h] > 0).map(({ market }) => market);
  return { model: manual.model, seenDecisions, seenSources };
}
