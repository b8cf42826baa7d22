import type { Change } from "../../shared/schema/admin.js";
import type { Settings } from "../../shared/schema/settings.js";

/** Starts the reason of the change by which the ramp switches a market off. */
export const HARM = "Ramp stopped";

export type Timeline = {
  /** Decisions before this belong to an earlier experiment under the same seed. 0 if none do. */
  restartedAt: number;
  /** Since when the market has been serving the experiment at its present coverage. */
  stepStartedAt: number;
  /** Why the ramp switched the market off, while it still is. */
  stopped: string | null;
};

const designOf = ({ rollout }: Settings): string => JSON.stringify([rollout?.seed, rollout?.arms]);

/**
 * Reads a rollout's past from the market's changes. Other arms or weights move visitors, and harm
 * that has been acted on must not stop the market again, so both start the count afresh.
 */
export function timelineOf(changes: Change[], seed: string): Timeline {
  const timeline: Timeline = { restartedAt: 0, stepStartedAt: 0, stopped: null };
  let design: string | undefined;
  let step: string | undefined;
  for (const { settings, time, reason } of changes.toReversed()) {
    if (!settings) continue;
    const serving = JSON.stringify([
      designOf(settings),
      settings.rollout?.coverage,
      settings.enabled,
      settings.shadow,
    ]);
    if (serving !== step) timeline.stepStartedAt = Date.parse(time);
    step = serving;
    if (settings.rollout?.seed !== seed) continue;
    const resumed = timeline.stopped !== null && settings.enabled;
    if (resumed || (design && design !== designOf(settings))) {
      timeline.restartedAt = Date.parse(time);
    }
    design = designOf(settings);
    if (settings.enabled) timeline.stopped = null;
    else if (reason.startsWith(HARM)) timeline.stopped = reason;
  }
  return timeline;
}
