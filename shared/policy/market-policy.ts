import type { DecisionWarning, RevenueCurve } from "../schema/decision.js";
import type { PolicyRequest } from "../schema/inputs.js";
import { type Catalog, type Item, isAvailable } from "../schema/item.js";
import type { Model } from "../schema/model.js";
import type { Settings } from "../schema/settings.js";
import { createItemSource } from "./item-source.js";
import { type Demand, demandOf, type ItemTable } from "./offer/demand.js";
import { explorationSeed } from "./offer/explore.js";
import { listOffer } from "./offer/list-offer.js";
import { describePlan, type OfferInputs, planOffer } from "./offer/plan.js";
import type { Served } from "./offer/present.js";
import { revenueCurve } from "./offer/revenue-curve.js";
import { type EligibleItems, findEligible, withCapacity } from "./rules/eligible-items.js";
import { PriceRange } from "./rules/price-range.js";
import { ruleWarnings } from "./rules/rule-warnings.js";

export type MarketPolicy = {
  /** The model's offer or a random one; list prices when there is no model. */
  choose(request: PolicyRequest): Served;
  /** The first `capacity` items in stock, at their list prices. */
  list(request: PolicyRequest): Served;
  /** One curve for each item that `choose` offers; none when there is no model. */
  curves(request: PolicyRequest): RevenueCurve[];
};

/** All three inputs are already validated, and must not change. Work is done when first needed. */
export function preparePolicy(options: {
  model: Model | null;
  settings: Settings;
  catalog: Catalog | null;
  /** A service must be able to fall back on list prices; the library need not. */
  listPrices?: "required" | "optional";
}): MarketPolicy {
  const { model, settings, catalog } = options;
  const range = new PriceRange(settings, model);
  const itemsOf = createItemSource(catalog, options.listPrices !== "optional");
  const currentDemand = (): Demand | null => model && demandOf(model, range.minorUnits);
  let catalogItems: EligibleItems<ItemTable> | undefined;
  let catalogRuleWarnings: DecisionWarning[] | undefined;
  let catalogInStock: Item[] | undefined;

  function inStock(sent: Item[] | undefined): Item[] {
    if (sent !== undefined) return itemsOf(sent).filter(isAvailable);
    catalogInStock ??= itemsOf(sent).filter(isAvailable);
    return catalogInStock;
  }

  /** Only those that the request names: a catalogue may hold thousands. */
  function nameSoldOut(served: Served, { items: sent }: PolicyRequest): Served {
    if (sent === undefined || (!hasSoldOut() && sent.every(isAvailable))) return served;
    const soldOut = itemsOf(sent).filter((item) => !isAvailable(item));
    if (soldOut.length === 0) return served;
    const named = soldOut.map(({ id }) => ({ id, reason: "It is sold out." }));
    served.decision.excluded = [...named, ...(served.decision.excluded ?? [])];
    return served;
  }

  function hasSoldOut(): boolean {
    return Boolean(catalog?.items.length) && inStock(undefined).length !== catalog?.items.length;
  }

  function applyRules(items: Item[]): EligibleItems<ItemTable> {
    const table = currentDemand()?.read(items) ?? null;
    return findEligible({ items, table, range, groupLimits: settings.rules.groupLimits });
  }

  function eligibleFor({ items: sent }: PolicyRequest): EligibleItems<ItemTable> {
    if (sent === undefined) {
      catalogItems ??= applyRules(inStock(sent));
      return catalogItems;
    }
    return applyRules(inStock(sent));
  }

  function inputsOf(request: PolicyRequest): OfferInputs | null {
    const demand = currentDemand();
    const seed = explorationSeed(request, demand, settings.exploration);
    if (demand === null && seed === null) return null;
    const eligible = withCapacity(eligibleFor(request), request.capacity ?? settings.capacity);
    return { request, eligible, range, demand, seed };
  }

  function addRuleWarnings({ decision }: Served, { request, eligible }: OfferInputs): void {
    if (!request.items) catalogRuleWarnings ??= ruleWarnings(eligible, range, true);
    const found = request.items ? ruleWarnings(eligible, range, false) : catalogRuleWarnings;
    if (found?.length)
      decision.warnings = [...(decision.warnings ?? []), ...structuredClone(found)];
  }

  function list(request: PolicyRequest, reason: "list" | "no_model"): Served {
    const items = inStock(request.items).slice(0, request.capacity ?? settings.capacity);
    const served = listOffer({ items, settings, reason }, request.context, currentDemand());
    return nameSoldOut(served, request);
  }

  return {
    list: (request) => list(request, "list"),
    choose(request) {
      const inputs = inputsOf(request);
      if (inputs === null) return list(request, "no_model");
      const served = describePlan(inputs, planOffer(inputs), settings.personalFeatures);
      addRuleWarnings(served, inputs);
      return nameSoldOut(served, request);
    },
    curves(request) {
      const inputs = model && inputsOf(request);
      if (inputs === null) return [];
      const { offer, problem } = planOffer(inputs);
      return offer.map(({ index }, position) => ({
        id: inputs.eligible.items[index].id,
        points: problem ? revenueCurve(problem, offer, position, range, model?.slots) : [],
      }));
    },
  };
}
