import { modelId } from "../../shared/model/identity.js";
import type { ModelHistory } from "../../shared/schema/admin.js";
import type { Model } from "../../shared/schema/model.js";
import { nullOn } from "../admin-client/transport.js";
import type { Materials } from "./candidate.js";

export type Training = {
  status: "published" | "unchanged" | "refused" | "skipped" | "failed";
  reason: string;
  /** The live model. */
  model: string | null;
  publishedAt?: string;
};

export function overtaken({ live }: ModelHistory): Training {
  return {
    status: "skipped",
    reason: "another run or a person changed the model meanwhile",
    model: live,
  };
}

/** Whether the history is no longer the one from before this run read its events. */
export function hasMovedOn({ live, models }: ModelHistory, { market }: Materials): boolean {
  const isNewer = models.length > 0 && Date.parse(models[0].publishedAt) > market.now;
  return isNewer || live !== (market.status.live?.id ?? null);
}

/**
 * The Worker swaps models only if the live one is still the one that this run began with. So of two
 * runs at once only one publishes, and a run that began later has read at least as much.
 */
export async function publish(
  materials: Materials,
  model: Model,
  reason: string,
): Promise<Training> {
  const { client, market } = materials;
  const history = await client.history(market.name);
  const { live } = history;
  const id = modelId(model);
  if (hasMovedOn(history, materials)) return overtaken(history);
  if (id === live) return { status: "unchanged", reason: "the fit is the live model", model: live };
  if (history.models.some((version) => version.id === id && version.rolledBack)) {
    return {
      status: "unchanged",
      reason: `the fit is model ${id}, which was rolled back`,
      model: live,
    };
  }
  const request = { origin: "train", replaces: live, reason } as const;
  const version = await client.publish(model, request).catch(nullOn(409));
  if (!version) return overtaken(await client.history(market.name));
  return { status: "published", reason, model: id, publishedAt: version.publishedAt };
}
