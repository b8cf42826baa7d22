import { modelId } from "../../shared/model/identity.js";
import type { ModelHistory } from "../../shared/schema/admin.js";
import type { Model } from "../../shared/schema/model.js";
import { quoteAll } from "../../shared/text.js";
import type { AdminClient } from "../admin-client/client.js";
import { type MarketData, purchaseCount } from "../dataset/market-data.js";
import { sliceDecisions } from "../dataset/select.js";
import { PASSING_ISSUES } from "../fit/checks/data-issue.js";
import { fitMarket } from "../fit/fit-market.js";
import { gateRate } from "../fit/methods/paper/gate.js";
import type { FitInput } from "../fit/problem/build-problem.js";
import { type Digest, partsOf } from "./digest.js";
import { clearlyWorse, type Holdout, holdOut } from "./holdout.js";
import { countSeen, type Inheritance, inheritanceFrom } from "./inherit.js";
import type { Market } from "./market.js";
import { reconcileKinds } from "./reconcile.js";

const MANUAL_MODELS_TRIED = 3;

/** What one market's refit draws on. */
export type Materials = {
  client: AdminClient;
  market: Market;
  own: Digest;
  sources: Digest[];
  priceUnits: Record<string, number>;
  /** Publish without comparing with the live model. */
  acceptWorse?: boolean;
};

/** `refusal` says how the model is clearly worse than the live one. */
type Candidate = { model: Model; refusal: string | null };

/** The summary of files that an earlier run was given, and this one was not. */
function remembered({ market, own }: Materials): NonNullable<FitInput["summaries"]> {
  return own.files && !market.fileData ? [own.files.summary] : [];
}

function inputOf(materials: Materials, inheritance: Inheritance | null): FitInput {
  const { market, sources } = materials;
  const { data } = market.log();
  const { seenDecisions = 0, seenSources = [] } = inheritance ?? {};
  const log =
    data && seenDecisions > 0 ? sliceDecisions(data, seenDecisions, data.ids.length) : data;
  const ownIsInherited = (inheritance?.model.provenance.decisions ?? 0) > 0;
  const others = sources.filter((source) => !seenSources.includes(source.market)).flatMap(partsOf);
  const input = {
    data: log && log.ids.length > 0 ? [log] : [],
    summaries: [
      ...(ownIsInherited ? [] : remembered(materials)),
      ...others.map((part) => part.summary),
    ],
    inherited: inheritance?.model,
  };
  return reconcileKinds(input, market.name, (message) => market.warnings.add(message));
}

function fitTrial({ market, priceUnits }: Materials, input: FitInput, { earlier }: Holdout): Model {
  const trial = { ...input, data: [earlier], tolerate: PASSING_ISSUES };
  return fitMarket(trial, { ...market.options, priceUnits });
}

function holdoutFor(
  { market }: Materials,
  { data: [log] }: FitInput,
  rival: Model,
): Holdout | null {
  if (!log) return null;
  const unseen = log.ids.length - countSeen(rival, log);
  return holdOut(log, { unseen, served: market.settled.times.length });
}

/** Tests a model before it is built on: a bad one would outweigh real visitors for a long time. */
function faultOf(materials: Materials, inherited: Model): string | null {
  const input = inputOf(materials, null);
  const holdout = holdoutFor(materials, input, inherited);
  return (
    holdout && clearlyWorse(inherited, fitTrial(materials, input, holdout), { ...holdout, seen: 0 })
  );
}

/** Such a log more often means that outcomes are wired up wrongly than that a model is bad. */
function oneSidedness(data: MarketData): string | null {
  const purchases = purchaseCount(data);
  if (purchases === 0) return "no visit has a purchase";
  return purchases === data.ids.length ? "every visit has a purchase" : null;
}

/** Builds on the newest sound model that was published by hand, unless the job has its data. */
async function chooseInput(materials: Materials, { models }: ModelHistory): Promise<FitInput> {
  const { client, market, sources } = materials;
  const held = {
    data: market.log().data,
    remembered: remembered(materials)[0]?.decisions ?? 0,
    sources,
  };
  const manual = models.filter(({ origin, rolledBack }) => origin === "manual" && !rolledBack);
  for (const { id, publishedAt } of manual.slice(0, MANUAL_MODELS_TRIED)) {
    const model = await client.model(market.name, id);
    const inheritance = inheritanceFrom({ model, time: Date.parse(publishedAt) }, held);
    if (!inheritance) break;
    const fault = faultOf(materials, model);
    const oneSided = fault && held.data && oneSidedness(held.data);
    if (oneSided) {
      market.warnings.add(
        `Model ${id}, published by hand, has ${fault}, but is still built on, because ${oneSided}. Check the outcomes that the shop sends.`,
      );
    } else if (fault) {
      market.warnings.add(`Model ${id}, published by hand, is not built on: it has ${fault}.`);
      continue;
    }
    if (inheritance.seenSources.length > 0) {
      market.warnings.add(
        `Of ${quoteAll(inheritance.seenSources)}, only what model ${id} had seen is used. Give "tjap train" all the files that it was fitted on.`,
      );
    }
    return inputOf(materials, inheritance);
  }
  return inputOf(materials, null);
}

/** Fits the market, and tries the same fit, less its newest decisions, against the live model. */
export async function fitCandidate(
  materials: Materials,
  history: ModelHistory,
): Promise<Candidate> {
  const { client, market, priceUnits, acceptWorse } = materials;
  const input = await chooseInput(materials, history);
  const episodic = market.options.method === "tjap";
  // A market that has only served list prices needs a model before its prices can vary.
  const model = fitMarket(
    { ...input, episodic, tolerate: ["fixed_prices"] },
    { ...market.options, priceUnits },
  );
  if (episodic && input.data.length > 0) {
    model.explorationRate = gateRate(model, input.data[0], market.options.tuning);
  }
  if (history.live === null || history.live === modelId(model) || acceptWorse) {
    return { model, refusal: null };
  }
  const live = await client.model(market.name, history.live);
  const holdout = holdoutFor(materials, input, live);
  return {
    model,
    refusal: holdout && clearlyWorse(fitTrial(materials, input, holdout), live, holdout),
  };
}
