import type { MarketStatus } from "../../shared/schema/admin.js";
import type { ExperimentReport } from "../../shared/schema/report.js";
import type { Rollout } from "../../shared/schema/rollout.js";
import { WEEK_MS } from "../../shared/time.js";
import { createExperimentTally, type Exposure } from "./experiment.js";

/** The experiment over its newest decisions alone. `span` says which, in words. */
export type RecentResult = { span: string; experiment: ExperimentReport };

type RecentTally = { add(exposure: Exposure): void; report(): RecentResult[] };

/** A long good record would hide a bad model for a long time, so its end is tallied apart. */
export function createRecentTally(
  rollout: Rollout,
  live: MarketStatus["live"],
  now: number,
): RecentTally {
  const windows = [
    { span: "since the live model was published", from: live ? Date.parse(live.publishedAt) : now },
    { span: "over the last week", from: now - WEEK_MS },
  ].map((window) => ({ ...window, tally: createExperimentTally(rollout) }));
  return {
    add(exposure) {
      for (const { from, tally } of windows) if (exposure.time >= from) tally.add(exposure);
    },
    report: () => windows.map(({ span, tally }) => ({ span, experiment: tally.report() })),
  };
}
