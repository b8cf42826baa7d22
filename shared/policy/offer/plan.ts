import type { PricedItem, Problem } from "../../optimizer/problem.js";
import { solve } from "../../optimizer/solve.js";
import type { Decision, DecisionWarning } from "../../schema/decision.js";
import type { PolicyRequest } from "../../schema/inputs.js";
import type { EligibleItems } from "../rules/eligible-items.js";
import type { PriceRange } from "../rules/price-range.js";
import { capRisingDemand } from "../rules/rising-demand.js";
import type { Demand, ItemTable } from "./demand.js";
import { explainPrice } from "./explain.js";
import { randomOffer } from "./explore.js";
import { present, type Served } from "./present.js";
import { bestFirst, estimatesInSlots } from "./slots.js";
import {
  featureWarnings,
  personalFeaturesUsed,
  risingWarnings,
  unfamiliarWarnings,
} from "./warnings.js";

/** One request with all that its offer is made from. `seed` is set when the visitor explores. */
export type OfferInputs = {
  request: PolicyRequest;
  eligible: EligibleItems<ItemTable>;
  range: PriceRange;
  demand: Demand | null;
  seed: string | null;
};

export type Plan = {
  /** In minor units, and in the order in which to show it. */
  offer: PricedItem[];
  /** Null without a model. */
  problem: Problem | null;
  /** The optimistic value. Null for a random offer. */
  value: number | null;
  rising: number[];
};

/** A request that names no items would otherwise carry a whole catalogue's faults every time. */
const CATALOG_EXCLUSIONS_NAMED = 100;

export function planOffer({ request, eligible, range, demand, seed }: OfferInputs): Plan {
  const utilities = eligible.table && demand?.optimistic(eligible.table, request.context);
  const { limits, rising } = utilities
    ? capRisingDemand(eligible, utilities, range)
    : { limits: eligible.limits, rising: [] };
  const problem = utilities ? { limits, utilities } : null;
  const { items, value } =
    problem && seed === null
      ? solve(problem)
      : { items: randomOffer(limits, range.ladder, eligible.items, `${seed}`), value: null };
  // Format 1 answers in the request's order.
  const isRanked = problem && demand && demand.model.format > 1;
  return {
    offer: isRanked ? bestFirst(problem, items, value ?? 0) : items,
    problem,
    value,
    rising,
  };
}

function nameExclusions(decision: Decision, { request, eligible }: OfferInputs): DecisionWarning[] {
  const total = eligible.excluded.length;
  if (total === 0) return [];
  const named = request.items ? total : Math.min(total, CATALOG_EXCLUSIONS_NAMED);
  decision.excluded = eligible.excluded.slice(0, named).map((exclusion) => ({ ...exclusion }));
  if (named === total) return [];
  const message = `${total} catalogue items are left out; the first ${named} are named.`;
  return [{ code: "more_excluded", message }];
}

export function describePlan(inputs: OfferInputs, plan: Plan, personalFeatures: string[]): Served {
  const { request, eligible, range, demand, seed } = inputs;
  const { offer, problem, rising } = plan;
  const items = offer.map(({ index }) => eligible.items[index]);
  const { decision, offered } = present({
    model: demand?.id ?? null,
    reason: seed === null ? "model" : "explore",
    settings: range.settings,
    items,
    prices: offer.map(({ price }) => price / range.minorUnits),
    utilities: problem && estimatesInSlots(problem.utilities, offer, demand?.model.slots),
  });
  const warnings = nameExclusions(decision, inputs);
  if (demand && eligible.table) {
    const { coding } = demand.model;
    warnings.push(...featureWarnings(coding, eligible.table, eligible.items, request.context));
    warnings.push(...risingWarnings(rising, eligible.items, offer));
    warnings.push(...unfamiliarWarnings(eligible.unfamiliar, eligible.items, offer));
    const used = personalFeaturesUsed(personalFeatures, coding, eligible.table, request.context);
    // Features reach a random offer only through the cap on rising demand.
    if (used.length > 0 && (seed === null || rising.length > 0)) {
      decision.personalized = true;
      decision.personalFeatures = used;
    }
  }
  if (offer.length === 0) {
    const message =
      eligible.items.length > 0
        ? "The rules allow no item at a profit."
        : "Every item is sold out.";
    warnings.push({ code: "empty_offer", message });
  }
  if (warnings.length > 0) decision.warnings = warnings;
  if (request.explain && problem) {
    decision.items.forEach((item, i) => {
      item.explanation = explainPrice(problem, offer[i], items[i], range, plan.value);
    });
  }
  return { decision, offered };
}
