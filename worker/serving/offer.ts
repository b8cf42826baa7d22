import { InputError } from "../../shared/errors.js";
import { assignArm } from "../../shared/policy/assignment.js";
import { type MarketPolicy, preparePolicy } from "../../shared/policy/market-policy.js";
import type { Served } from "../../shared/policy/offer/present.js";
import type { Decision, DecisionRequest, DecisionWarning } from "../../shared/schema/decision.js";
import type { DecisionEvent, OfferedItem } from "../../shared/schema/events.js";
import type { Arm } from "../../shared/schema/rollout.js";
import type { Settings } from "../../shared/schema/settings.js";
import { unavailable } from "../http/errors.js";
import { logFailure } from "../platform/log.js";
import { isConfigured } from "../registry/kv-layout.js";
import type { ServedMarket } from "./load-market.js";

export type Offer = Pick<DecisionEvent, "experiment" | "arm" | "shadow"> & {
  decision: Decision;
  offered: OfferedItem[];
};

const UNKNOWN_MARKET = {
  code: "unknown_market",
  message: "This market has no settings, catalogue or model. Check its spelling, or set it up.",
};

type Treatment = Pick<Arm, "policy" | "model"> & { name: string | null };

/** A market that is off or in shadow has no arms, so that its visits enter no experiment. */
function treatmentOf({ enabled, shadow, rollout }: Settings, visitor: string): Treatment {
  if (!enabled) return { name: null, policy: "list" };
  if (shadow) return { name: null, policy: "shadow" };
  if (!rollout) return { name: null, policy: "model" };
  return assignArm(rollout, visitor) ?? { name: null, policy: "list" };
}

/** The shopper is getting list prices, so no failure of the model may reach them. */
function shadowOf(policy: MarketPolicy, request: DecisionRequest): Offer["shadow"] {
  try {
    const { model, items, expectedRevenue } = policy.choose(request).decision;
    if (model === null || expectedRevenue === null) return undefined;
    return { model, items: items.map(({ id, price }) => ({ id, price })), expectedRevenue };
  } catch (error) {
    return logFailure("shadow_failed")(error instanceof InputError ? error.code : error);
  }
}

/** If the model fails for a cause that is not in the request, the shopper still gets an offer. */
function chooseSafely(
  policy: MarketPolicy,
  served: ServedMarket,
  request: DecisionRequest,
): Served {
  try {
    return policy.choose(request);
  } catch (error) {
    if (error instanceof InputError) throw error;
    const { market, settings } = served.record;
    logFailure("policy_failed", { market })(error);
    const catalog = served.catalog?.content ?? null;
    const { decision, offered } = preparePolicy({ model: null, settings, catalog }).list(request);
    return { decision: { ...decision, reason: "no_model" }, offered };
  }
}

export function isCatalogUnread({ known, record, catalog }: ServedMarket): boolean {
  return !known || (record.catalog !== null && catalog === null);
}

/** What every answer about this market should say. */
export function marketWarnings({ known, record }: ServedMarket): DecisionWarning[] {
  return known && !isConfigured(record) ? [UNKNOWN_MARKET] : [];
}

/** Whether the request leaves items or prices to a catalogue that has not been read. */
export function lacksCatalog(served: ServedMarket, { items }: DecisionRequest): boolean {
  return isCatalogUnread(served) && !items?.every(({ price }) => price !== undefined);
}

/** A request that leans on a catalogue which could not be read is not the sender's mistake. */
export function withCatalog<Result>(served: ServedMarket, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw isCatalogUnread(served) && error instanceof InputError
      ? unavailable("The catalogue")
      : error;
  }
}

/** Applies the market's switches and rollout to one visit. */
export function makeOffer(served: ServedMarket, request: DecisionRequest): Offer {
  const { settings } = served.record;
  const { name: arm, policy: kind, model } = treatmentOf(settings, request.visitor);
  const policy = served.policy(model);
  const { decision, offered } = withCatalog(served, () =>
    kind === "model" ? chooseSafely(policy, served, request) : policy.list(request),
  );
  for (const warning of marketWarnings(served)) {
    decision.warnings = [...(decision.warnings ?? []), warning];
  }
  const experiment = arm === null ? null : (settings.rollout?.seed ?? null);
  const shadow = kind === "shadow" ? shadowOf(policy, request) : undefined;
  return { decision, offered, experiment, arm, shadow };
}
