import type { ItemList, ServedCatalog } from "../model/item-list.js";
import type { ServedModel } from "../model/served-model.js";
import type { Limits } from "../optimizer/problem.js";
import type { Coding } from "../schema/coding.js";
import type { DecisionWarning } from "../schema/decision.js";
import type { Settings } from "../schema/settings.js";
import { type Demand, demandOf, type ItemTable } from "./offer/demand.js";
import { type EligibleItems, findEligible } from "./rules/eligible-items.js";
import { PriceRange } from "./rules/price-range.js";
import { ruleWarnings } from "./rules/rule-warnings.js";

/** All that a model and a market's rules make of some items, whoever the visitor is. */
export type PreparedItems = { eligible: EligibleItems<ItemTable>; warnings: DecisionWarning[] };

/** A catalogue's prepared items as plain data, without what the catalogue and the rules give. */
export type Preparation = Pick<EligibleItems, "excluded" | "unfamiliar"> & {
  limits: Omit<Limits, "from" | "ladderOf" | "room">;
  /** A feature's values are null where they are the catalogue's own column. */
  table: Omit<ItemTable, "values"> & { values: (Float64Array | null)[] };
  warnings: DecisionWarning[];
};

export function prepareItems(
  items: ItemList,
  options: { demand: Demand | null; range: PriceRange; isWholeCatalog: boolean },
): PreparedItems {
  const { demand, range, isWholeCatalog } = options;
  const table = demand?.read(items.all(), items.featureTable?.(demand.model.coding)) ?? null;
  const { groupLimits } = range.settings.rules;
  const eligible = findEligible({ items, table, range, groupLimits });
  return { eligible, warnings: ruleWarnings(eligible, range, isWholeCatalog) };
}

/** Undefined if the preparation leans on columns that this form of the catalogue does not have. */
export function fromPreparation(
  { limits, table, excluded, unfamiliar, warnings }: Preparation,
  { items, range, coding }: { items: ItemList; range: PriceRange; coding: Coding },
): PreparedItems | undefined {
  const values = table.values.map((own, f) => own ?? items.numbersOf?.(coding.features[f]));
  if (!values.every((column) => column !== undefined)) return undefined;
  const rest = { from: limits.low, ladderOf: () => range.ladder, room: Number.POSITIVE_INFINITY };
  const whole = { limits: { ...limits, ...rest }, table: { ...table, values } };
  return { eligible: { items, excluded, unfamiliar, ...whole }, warnings };
}

/** For `preparePolicy`, when it is given the same model, catalogue and `preparedSettings`. */
export function prepareCatalog(inputs: {
  model: ServedModel;
  settings: Settings;
  catalog: ServedCatalog;
}): Preparation {
  const { model, settings, catalog } = inputs;
  const range = new PriceRange(settings, model);
  const demand = demandOf(model, range.minorUnits);
  const { eligible, warnings } = prepareItems(catalog.inStock, {
    demand,
    range,
    isWholeCatalog: true,
  });
  const { items, excluded, unfamiliar } = eligible;
  const { from: _from, ladderOf: _ladder, room: _room, ...limits } = eligible.limits;
  const table = eligible.table as ItemTable;
  const { features } = model.coding;
  const values = table.values.map((own, f) => (items.numbersOf?.(features[f]) ? null : own));
  return { limits, table: { ...table, values }, excluded, unfamiliar, warnings };
}

/** The settings that a preparation may depend on: all but those that switch, split or train. */
export function preparedSettings(settings: Settings): Partial<Settings> {
  const { enabled: _on, shadow: _shadow, rollout: _arms, training: _training, ...rest } = settings;
  return rest;
}
