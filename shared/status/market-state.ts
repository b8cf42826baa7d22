import type { MarketStatus } from "../schema/admin.js";
import type { MarketCondition } from "../schema/status.js";

/** `live` is the live model, or just its id. */
export type MarketSetup = Pick<MarketStatus, "settings" | "configured"> & {
  live: object | string | null;
};

/** What a market's visitors get: list prices and why, or the model's, in an experiment or for all. */
export function servingModeOf({
  settings,
  live,
  configured,
}: MarketSetup): MarketCondition["state"] {
  if (configured === false) return "unknown";
  if (!settings.enabled) return "off";
  // An arm can pin only a published model, so with none live every arm serves list prices.
  if (!live) return "no_model";
  if (settings.shadow) return "shadow";
  return settings.rollout ? "experiment" : "live";
}
