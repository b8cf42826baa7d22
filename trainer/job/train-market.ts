import { gateRate } from "../fit/methods/paper/gate.js";
import { describeSources, markOf, recoverBaseline, seenBy } from "./baseline.js";
import { fitCandidate, type Materials } from "./candidate.js";
import { partsOf } from "./digest.js";
import { type Standing, whyDue } from "./due.js";
import { hasMovedOn, overtaken, publish, type Training } from "./publish.js";

function standingOf({ market, own, sources }: Materials): Standing {
  const parts = sources.flatMap(partsOf);
  return {
    ...describeSources(parts.map((part) => part.summary)),
    settings: market.settingsKey,
    now: market.now,
    times: market.settled.times,
    files: own.files && { decisions: own.files.summary.decisions, madeAt: own.files.madeAt },
    changedAt: Math.max(0, ...[...partsOf(own), ...parts].map((part) => part.madeAt)),
    episodic: market.options.method === "tjap" ? market.log().data : null,
  };
}

/** When no fit is due, only the share of random offers that `tjap`'s gate asks for may change. */
async function keepEstimate(materials: Materials, { episodic }: Standing): Promise<Training> {
  const { client, market } = materials;
  const { live } = market.status;
  const notDue: Training = { status: "unchanged", reason: "not due", model: live?.id ?? null };
  if (!episodic || live?.method !== "tjap" || live.origin !== "train") return notDue;
  const model = await client.model(market.name, live.id);
  const explorationRate = gateRate(model, episodic, market.options.tuning);
  if (explorationRate === model.explorationRate) return notDue;
  const reason = `the gate asks for ${Math.round(100 * explorationRate)}% random offers`;
  return publish(materials, { ...model, explorationRate }, reason);
}

function obstacleTo({ market, own, sources }: Materials, force: boolean): string | null {
  if (!market.status.settings.training.enabled) return "training is off";
  const summaries = [own, ...sources].flatMap(partsOf).map((part) => part.summary);
  if (summaries.length === 0) return "no settled decisions here or in any source";
  if (force || market.status.live) return null;
  // A storefront that does not send its outcomes yet looks like one where nobody buys.
  if (summaries.every(({ purchases }) => purchases === 0)) {
    return "no purchase yet, here or in any source";
  }
  const allBuy = summaries.every(({ purchases, decisions }) => purchases === decisions);
  return allBuy ? "no visit without a purchase yet, here or in any source" : null;
}

/** Refits one market if it is due, and publishes the fit unless it is clearly worse. */
export async function trainMarket(materials: Materials, force: boolean): Promise<Training> {
  const { client, market } = materials;
  const { state } = market.store;
  const live = market.status.live?.id ?? null;
  const obstacle = obstacleTo(materials, force);
  if (obstacle) return { status: "skipped", reason: obstacle, model: live };
  const standing = standingOf(materials);
  // Most runs end here, without asking the Worker for the market's history.
  if (!force && state.baseline?.live === live && !whyDue(standing, state.baseline)) {
    return keepEstimate(materials, standing);
  }

  const history = await client.history(market.name);
  const mark = markOf(history);
  if (hasMovedOn(history, materials)) return overtaken(history);
  if (state.baseline?.live !== live || state.baseline.lastPublishedAt !== mark.lastPublishedAt) {
    state.baseline = await recoverBaseline({ client, market: market.name }, history, standing);
  }
  const reason = whyDue(standing, state.baseline) ?? (force ? "forced" : null);
  if (!reason) return keepEstimate(materials, standing);

  const { model, refusal } = await fitCandidate(materials, history);
  const result: Training = refusal
    ? { status: "refused", reason: `clearly worse than the live model: ${refusal}`, model: live }
    : await publish(materials, model, reason);
  if (result.status === "skipped") return result;
  state.baseline = {
    live: result.model,
    lastPublishedAt: result.publishedAt ?? mark.lastPublishedAt,
    ...seenBy(model, market.now),
    origin: "train",
    rolledBack: !result.publishedAt && state.baseline?.rolledBack === true,
    settings: standing.settings,
    sources: standing.sources,
    sourceDecisions: standing.sourceDecisions,
    notes: [
      ...(refusal ? [`The last fit was refused, as ${result.reason}.`] : []),
      ...market.warnings,
    ],
  };
  for (const warning of model.provenance.warnings) market.warnings.add(warning);
  return result;
}
