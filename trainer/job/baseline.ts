import { fingerprint } from "../../shared/math/hash.js";
import type { ModelHistory } from "../../shared/schema/admin.js";
import type { Model } from "../../shared/schema/model.js";
import { settingsSchema } from "../../shared/schema/settings.js";
import type { AdminClient } from "../admin-client/client.js";
import type { Baseline } from "../events/last-fit.js";
import type { Standing } from "./due.js";
import { settingsKeyOf } from "./market.js";

type Sources = Pick<Baseline, "sources" | "sourceDecisions">;

export function describeSources(parts: { market: string; decisions: number }[]): Sources {
  return {
    sources: fingerprint(JSON.stringify([...new Set(parts.map(({ market }) => market))].sort())),
    sourceDecisions: parts.reduce((sum, part) => sum + part.decisions, 0),
  };
}

/** What tells later whether the market's history has moved on. */
export function markOf({ live, models }: ModelHistory): Pick<Baseline, "live" | "lastPublishedAt"> {
  return { live, lastPublishedAt: models[0]?.publishedAt ?? null };
}

/** How much data a model had seen, if it was fitted at `time`. */
export function seenBy(
  { provenance, theta }: Model,
  time: number,
): Pick<Baseline, "time" | "through" | "decisions" | "columns"> {
  // A file dated in the future must not make every served decision look old.
  const through = Math.min(time, provenance.through ? Date.parse(provenance.through) : 0);
  return { time, through, decisions: provenance.decisions, columns: theta.length };
}

/**
 * The baseline from the Worker's records alone, for when another run or a person has changed the
 * model, or the state is lost. A fit that was rolled back still counts as the last.
 */
export async function recoverBaseline(
  { client, market }: { client: AdminClient; market: string },
  history: ModelHistory,
  standing: Standing,
): Promise<Baseline | undefined> {
  const last = history.models.find(({ origin, rolledBack }) => origin === "train" || !rolledBack);
  if (!last) return undefined;
  const [model, changes] = await Promise.all([
    client.model(market, last.id),
    client.changes(market),
  ]);
  const inForce = changes.find(({ settings, time }) => settings && time <= last.publishedAt);
  // A fit that builds on a model published by hand does not list that model's sources.
  const inherits = history.models.some(
    ({ origin, rolledBack }) => origin === "manual" && !rolledBack,
  );
  const { sources, sourceDecisions } = inherits
    ? standing
    : describeSources(model.provenance.sources);
  return {
    ...markOf(history),
    ...seenBy(model, Date.parse(last.publishedAt)),
    origin: last.origin,
    rolledBack: last.rolledBack,
    sources,
    sourceDecisions,
    settings: settingsKeyOf(inForce?.settings ?? settingsSchema.parse({})),
  };
}
