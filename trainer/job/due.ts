import { counted } from "../../shared/text.js";
import { DAY_MS } from "../../shared/time.js";
import type { MarketData } from "../dataset/market-data.js";
import type { Baseline } from "../events/last-fit.js";
import { hasGrown } from "../fit/methods/adaptive/cadence.js";
import { episodeAt, warmUpLength } from "../fit/methods/paper/episodes.js";

/** What there is to fit now. */
export type Standing = Pick<Baseline, "settings" | "sources" | "sourceDecisions"> & {
  now: number;
  /** Of the served decisions whose attribution window has closed. */
  times: number[];
  files: { decisions: number; madeAt: number } | null;
  /** When any summary of this market or of its sources last changed. */
  changedAt: number;
  /** For `tjap`, which refits by episodes. */
  episodic: MarketData | null;
};

export function countAfter(times: ArrayLike<number>, through: number): number {
  let count = 0;
  while (count < times.length && times[times.length - 1 - count] > through) count++;
  return count;
}

export function isOld(time: number, now: number): boolean {
  return now - time >= DAY_MS;
}

function episodeEnded({ times }: MarketData, { through, decisions, columns }: Baseline): boolean {
  if (times.length < warmUpLength(columns)) return false;
  const { from, to } = episodeAt(times.length, columns).fitted;
  const fresh = countAfter(times.subarray(from, to), through);
  // Retention slides an episode along the log, and a little sliding does not make it a new one.
  return fresh > 0 && (to - from !== decisions || 2 * fresh >= to - from);
}

/** Why a market should be refitted, in words, or null if it should not. */
export function whyDue(standing: Standing, baseline: Baseline | undefined): string | null {
  if (!baseline) return "no model yet";
  const { now, files, episodic } = standing;
  const fresh = countAfter(standing.times, baseline.through);
  const news = counted(fresh, "new decision");
  if (standing.settings !== baseline.settings) return "the training settings changed";
  if (baseline.origin === "manual") {
    if (fresh > 0) return `${news} since a model was published by hand`;
    return files && files.decisions > baseline.decisions ? "the log files have grown" : null;
  }
  if (files && files.madeAt > baseline.time) return "the log files changed";
  if (episodic) return episodeEnded(episodic, baseline) ? "an episode ended" : null;
  if (hasGrown(fresh, baseline.decisions)) return news;
  // Someone rejected that fit, and none of what follows would give a very different one.
  if (baseline.rolledBack) return null;
  if (standing.sources !== baseline.sources) return "its sources changed";
  if (hasGrown(standing.sourceDecisions - baseline.sourceDecisions, baseline.sourceDecisions)) {
    return "its sources have grown";
  }
  const changed = fresh > 0 || standing.changedAt > baseline.time;
  return changed && isOld(baseline.time, now) ? "a day old, and there is new data" : null;
}
