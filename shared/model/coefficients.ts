import type { Model } from "../schema/model.js";
import { covarianceOf } from "./covariance.js";
import { type Part, positionOf } from "./parameters.js";

export type Estimate = {
  value: number;
  error: number;
  /** The sources' aggregate, when there is one. */
  sources: number | null;
  /** Whether the target's data shows it to differ from the sources here. */
  differs: boolean;
};

/** `gamma` is null for a column that does not move price sensitivity. */
export type Coefficient = { name: string; theta: Estimate; gamma: Estimate | null };

/**
 * Each column's coefficients in the log's own units, where utility = x·θ − (x·γ)·price. In a model
 * with `items` that holds for an item that usually costs `coding.priceScale`, before its own effects.
 *
 * @example
 * for (const { name, theta } of coefficientsOf(model)) console.log(name, theta.value, theta.error);
 */
export function coefficientsOf(model: Model): Coefficient[] {
  const { columns, priceScale } = model.coding;
  const { aggregate, differences } = model.provenance;
  const d = columns.length;
  const covariance = covarianceOf(model);

  function estimate(j: number, part: Part): Estimate {
    const unit = part === "theta" ? 1 : priceScale;
    const at = (k: number): number => positionOf(part, k, d);
    // Undoing the centring moves a share of every coefficient into the intercept.
    const terms = (j === 0 ? [...columns.keys()] : [j]).map((k) => ({
      k,
      weight: (k === j ? 1 : -columns[k].center) / columns[k].scale / unit,
    }));
    const combine = (of: (k: number) => number): number =>
      terms.reduce((sum, { k, weight }) => sum + weight * of(k), 0);
    const variance = combine((a) => combine((b) => covariance[at(a) * 2 * d + at(b)]));
    return {
      value: combine((k) => model[part][k]),
      error: Math.sqrt(Math.max(variance, 0)),
      sources: aggregate && combine((k) => aggregate[part][k]),
      differs: differences.some((entry) => entry.column === columns[j].name && entry.part === part),
    };
  }

  return columns.map(({ name, sensitivity }, j) => ({
    name,
    theta: estimate(j, "theta"),
    gamma: sensitivity ? estimate(j, "gamma") : null,
  }));
}
