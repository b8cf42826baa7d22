import { covarianceOf } from "../../shared/model/covariance.js";
import { type Preferences, positionOf } from "../../shared/model/parameters.js";
import type { Model } from "../../shared/schema/model.js";

/**
 * Willingness to pay: the rise in price that cancels one more unit of column j, for the average item
 * at the average price, where p = 1 and x·γ = γ₀. Null unless a higher price lowers its demand.
 */
export function worthOf(
  { theta, gamma }: Preferences,
  { coding }: Model,
  j: number,
): number | null {
  if (!(gamma[0] > 0)) return null;
  return ((theta[j] - gamma[j]) / gamma[0]) * (coding.priceScale / coding.columns[j].scale);
}

/** Each column's worth, with its standard error by the delta method. */
export function worthsOf(model: Model): { name: string; value: number; error: number }[] {
  const { columns, priceScale } = model.coding;
  const d = columns.length;
  const covariance = covarianceOf(model);
  return columns.flatMap(({ name, scale }, j) => {
    const value = j === 0 ? null : worthOf(model, model, j);
    if (value === null) return [];
    const slope = priceScale / scale / model.gamma[0];
    const gradient = [
      [j, slope],
      [positionOf("gamma", j, d), -slope],
      [positionOf("gamma", 0, d), -value / model.gamma[0]],
    ];
    let variance = 0;
    for (const [a, left] of gradient) {
      for (const [b, right] of gradient) variance += left * right * covariance[a * 2 * d + b];
    }
    return [{ name, value, error: Math.sqrt(Math.max(variance, 0)) }];
  });
}
