import { fingerprint } from "../math/hash.js";
import type { Coding, Column, Factor } from "../schema/coding.js";
import type { Model } from "../schema/model.js";

/** A column's name as format 1's fits spell it. The ids of stored models depend on this spelling. */
function spell(factors: Factor[]): string {
  const nameOf = ({ feature, level }: Factor): string =>
    level === undefined ? feature : `${feature}=${level ?? "(missing)"}`;
  return factors.map(nameOf).join(":");
}

/** Whether a column is named for other factors than its own, which no fit does. */
function isMisnamed({ name, factors }: Column, terms: Set<string>): boolean {
  const own = spell(factors);
  const isCopy = name.startsWith(own) && /^ \(\d+\)$/.test(name.slice(own.length));
  if (factors.length === 0 || name === own || isCopy) return false;
  const isProductAt = (at: number): boolean =>
    terms.has(name.slice(0, at)) && terms.has(name.slice(at + 1));
  return terms.has(name) || [...name.matchAll(/:/g)].some(({ index }) => isProductAt(index));
}

function hasMisnamedColumn({ features, columns }: Coding): boolean {
  const terms = features.flatMap(({ name: feature, ...coded }) => {
    const levels = coded.kind === "number" ? [undefined, null] : coded.levels;
    return levels.map((level) => spell([{ feature, level }]));
  });
  const known = new Set(terms);
  return columns.some((column) => isMisnamed(column, known));
}

/**
 * The id under which the Worker serves the model. It is derived from what decides offers, so that
 * an edited model can never pass for the original. In format 1, whose ids must not change, a
 * column's name stands for its factors unless it belies them.
 *
 * @example
 * const isLive = decision.model === modelId(model);
 */
export function modelId(model: Model): string {
  return hashOf(model, model.format > 1 || hasMisnamedColumn(model.coding));
}

/** Whether a stored model is the one that `id` names. The first release hashed no factors at all. */
export function hasId(model: Model, id: string): boolean {
  return modelId(model) === id || (model.format === 1 && hashOf(model, false) === id);
}

/** So that the order of a file's keys does not count. */
function sortedEntries(record: object): unknown[] {
  return Object.entries(record)
    .filter(([, value]) => value !== undefined)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, value]) => (value?.constructor === Object ? sortedEntries(value) : value));
}

function hashOf(model: Model, withFactors: boolean): string {
  const { features, columns, priceScale } = model.coding;
  return fingerprint(
    JSON.stringify([
      [model.market, model.method, model.provenance.decisions],
      features.map((f) => (f.kind === "number" ? [f.name, f.mean] : [f.name, f.levels, f.shares])),
      columns.map((column) => [column.name, column.center, column.scale, column.sensitivity]),
      [priceScale, model.priceRange?.min, model.priceRange?.max],
      [model.theta, model.gamma, model.information],
      [model.alpha, model.beta, model.minSensitivity, model.explorationRate],
      ...(withFactors
        ? columns.map(({ factors }) => factors.map((f) => [f.feature, f.level, f.level === null]))
        : []),
      ...(model.format > 1
        ? [
            model.priceRange?.relative?.min,
            model.priceRange?.relative?.max,
            model.slots,
            model.items && sortedEntries(model.items),
          ]
        : []),
      ...(model.format > 2
        ? [model.nesting?.value, model.nesting?.error, model.pageTestShare, model.items?.testShare]
        : []),
    ]),
  );
}
