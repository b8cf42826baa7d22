import { assignArm } from "../../shared/policy/assignment.js";
import type { MarketPolicy } from "../../shared/policy/market-policy.js";
import type { DecisionWarning, PricesRequest } from "../../shared/schema/decision.js";
import type { Arm, Rollout } from "../../shared/schema/rollout.js";
import type { Settings } from "../../shared/schema/settings.js";
import { MINUTE_MS } from "../../shared/time.js";
import { isServing, type Period, periodAt } from "../registry/price-promises.js";
import { type Hold, type HoldKeys, openHold } from "./hold.js";
import type { ServedMarket } from "./load-market.js";

/** How long a hold lasts if it was given while the market's model or catalogue could not be read. */
const STAND_IN_MS = 10 * MINUTE_MS;

const WARNINGS = {
  invalid: {
    code: "invalid_hold",
    message: "This Worker did not give out this hold for this market, so it counts as none.",
  },
  expired: { code: "expired_hold", message: "This hold has expired, so prices may have changed." },
  ended: {
    code: "expired_hold",
    message:
      "This hold ended when the market was switched off, rolled back or given another scope, so prices may have changed.",
  },
  unavailable: {
    code: "prices_unavailable",
    message: "Storage did not answer in time, so these are list prices. No hold has ended.",
  },
} satisfies Record<string, DecisionWarning>;

/** How one request is to be answered. */
export type Treatment = Pick<Hold, "experiment" | "arm"> & {
  kind: Arm["policy"];
  policy: MarketPolicy;
  /** What the shopper is promised. It has no visitor until it has been given to one. */
  hold?: Omit<Hold, "visitor"> & { visitor?: string };
  /** The text that came, while it still says all that `hold` does, or if it cannot be opened now. */
  holdText?: string;
  /** When these prices run out. */
  validUntil?: number;
  warnings: DecisionWarning[];
};

export type Serving = {
  served: ServedMarket;
  /** Undefined while the deployment's secrets cannot be read. */
  keys: HoldKeys | undefined;
  /** The market with another of its models, if that can be read in the request's time. */
  withModel(id: string | null): Promise<ServedMarket | undefined>;
};

type Shopper = Pick<PricesRequest, "visitor" | "hold" | "context">;
type Assigned = Pick<Arm, "policy" | "model"> & { name: string | null };

/** A crawler is in no arm. It sees a model's prices once most shoppers do, and list prices until then. */
function majorityOf({ arms, coverage }: Rollout): Assigned {
  const modelArms = arms.filter(({ policy }) => policy === "model");
  const shareOf = ({ model }: Arm): number =>
    modelArms.reduce((sum, arm) => sum + (arm.model === model ? coverage * arm.weight : 0), 0);
  const most = modelArms.find((arm) => shareOf(arm) > 0.5 + 1e-9);
  return most ? { ...most, name: null } : { name: null, policy: "list" };
}

/** A market that is off or in shadow has no arms, so that its visits enter no experiment. */
function assign({ enabled, shadow, rollout }: Settings, visitor: string | undefined): Assigned {
  if (!enabled) return { name: null, policy: "list" };
  if (shadow) return { name: null, policy: "shadow" };
  if (!rollout) return { name: null, policy: "model" };
  if (visitor === undefined) return majorityOf(rollout);
  return assignArm(rollout, visitor) ?? { name: null, policy: "list" };
}

async function policyOf(serving: Serving, id: string | null): Promise<MarketPolicy | undefined> {
  const { served } = serving;
  if (served.record.catalog && !served.catalog) return undefined;
  for (const [pin, copy] of served.models) if (copy?.version === id) return served.policy(pin);
  return (await serving.withModel(id))?.policy();
}

/** List prices for one answer, in place of those that could not be worked out. */
function postponed({ served }: Serving, treatment: Partial<Treatment>): Treatment {
  const warnings = [...(treatment.warnings ?? []), WARNINGS.unavailable];
  const nobody = { experiment: null, arm: null };
  return { ...nobody, ...treatment, kind: "list", policy: served.policy(), warnings };
}

async function keep(serving: Serving, hold: Hold, text: string): Promise<Treatment> {
  const { served } = serving;
  const { experiment, arm, policy: kind, model, expiresAt } = hold;
  const held = { experiment, arm, kind, hold, holdText: text, validUntil: expiresAt, warnings: [] };
  if (kind !== "model") {
    return {
      ...held,
      policy: served.policy(model && served.models.has(model) ? model : undefined),
    };
  }
  // Switching off ends holds, so a market that is off here is one whose record is in doubt.
  const policy = served.known && isServing(served.record) && (await policyOf(serving, model));
  return policy ? { ...held, policy } : postponed(serving, held);
}

/** The model that prices a newcomer's arm. Undefined if none of the market's could be read. */
function modelFor(
  { record, models }: ServedMarket,
  pin: string | undefined,
  period: Period | null,
): string | null | undefined {
  if (period) return pin ?? period.model;
  return (pin ?? record.model) && models.get(pin)?.version;
}

async function begin(
  serving: Serving,
  shopper: Shopper,
  warnings: DecisionWarning[],
): Promise<Treatment> {
  const { served } = serving;
  const { settings, version } = served.record;
  const { name: arm, policy: kind, model: pin } = assign(settings, shopper.visitor);
  const experiment = arm === null ? null : (settings.rollout?.seed ?? null);
  let treatment: Treatment = { experiment, arm, kind, policy: served.policy(pin), warnings };
  if (settings.pricing.scope === "request") return treatment;

  const now = Date.now();
  const period = periodAt(served.record, now);
  const model = kind === "model" ? modelFor(served, pin, period) : pin;
  if (kind === "model") {
    const policy = model === undefined ? undefined : await policyOf(serving, model);
    treatment = policy ? { ...treatment, policy } : postponed(serving, treatment);
    // A visitor keeps even these prices, but nobody is to be kept from a market's one list.
    if (!policy && period) return treatment;
  }
  const terms = treatment.policy.terms(treatment.kind === "model" ? shopper : {}, period?.start);
  const end = period?.end ?? now + 1000 * settings.pricing.holdSeconds;
  const expiresAt = served.complete ? end : Math.min(end, now + STAND_IN_MS);
  const promised = { policy: treatment.kind, model: model ?? null, terms, version, expiresAt };
  // Without a hold, which only a visitor is given, a price lasts only if it is the market's.
  const validUntil = period || shopper.visitor !== undefined ? expiresAt : undefined;
  return { ...treatment, hold: { experiment, arm, ...promised }, validUntil };
}

/** Applies a shopper's hold if it stands, and otherwise the market's switches and rollout. */
export async function treatmentOf(serving: Serving, shopper: Shopper): Promise<Treatment> {
  const { served, keys } = serving;
  const { market, settings, holdsFrom = 0 } = served.record;
  const text = shopper.hold;
  if (!text || (served.known && settings.pricing.scope === "request")) {
    return begin(serving, shopper, []);
  }
  if (!keys) return postponed(serving, { holdText: text });
  const hold = await openHold(keys, market, text);
  if (!hold) return begin(serving, shopper, [WARNINGS.invalid]);
  if (hold.version < holdsFrom) return begin(serving, shopper, [WARNINGS.ended]);
  return hold.expired ? begin(serving, shopper, [WARNINGS.expired]) : keep(serving, hold, text);
}
