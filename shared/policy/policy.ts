import { serveCatalog } from "../model/item-list.js";
import type { Decision, Prices, PricesRequest } from "../schema/decision.js";
import {
  type PolicyRequest,
  parseCatalog,
  parsePolicyRequest,
  parsePricesRequest,
} from "../schema/inputs.js";
import type { Catalog } from "../schema/item.js";
import { type Model, parseModel } from "../schema/model.js";
import { parse } from "../schema/parse.js";
import { type SettingsInput, settingsSchema } from "../schema/settings.js";
import { preparePolicy } from "./market-policy.js";
import { demandOf } from "./offer/demand.js";
import { prepareCatalog } from "./prepared-items.js";
import { minorUnitsOf } from "./rules/currency.js";

export type PolicyOptions = {
  /** A market's settings. Currency, capacity, scope, rules, exploration and personal features apply. */
  settings?: SettingsInput;
  catalog?: Catalog;
};

/**
 * Both answer as the Worker's routes do, without `id`, `market`, `arm` and `hold`. There is no hold
 * to keep a visitor's first context, so in the scope `visitor` pass that context every time.
 */
export type Policy = {
  decide(request: PolicyRequest): Decision;
  prices(request: PricesRequest): Prices;
};

/**
 * The Worker's own policy, synchronous and with no I/O. Make one for each model, and keep it.
 *
 * @throws InputError for a model, settings or catalogue that cannot be used.
 * @example
 * const policy = createPolicy(model, { settings: { currency: "EUR", rules: { maxChange: 0.2 } } });
 * const { items } = policy.decide({ visitor: "v-81", items: [{ id: "tp64", price: 3.49 }] });
 */
export function createPolicy(model: Model, { settings, catalog }: PolicyOptions = {}): Policy {
  const inputs = {
    model: parseModel(model),
    settings: parse(settingsSchema, settings ?? {}, "settings"),
    catalog: catalog ? serveCatalog(parseCatalog(catalog)) : null,
  };
  // A run over no items inverts W, so that a bad one is refused now and not at some later request.
  const demand = demandOf(inputs.model, minorUnitsOf(inputs.settings));
  demand.optimistic(demand.read([]), undefined);
  const preparation = inputs.catalog
    ? prepareCatalog({ ...inputs, catalog: inputs.catalog })
    : undefined;
  const { choose, prices } = preparePolicy({ ...inputs, preparation, listPrices: "optional" });
  return {
    decide: (request) => choose(parsePolicyRequest(request)).decision,
    prices: (request) => prices(parsePricesRequest(request)).decision,
  };
}
