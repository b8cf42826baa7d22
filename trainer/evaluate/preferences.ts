// What shoppers will pay for a feature, and how a market differs from its sources in that.
import { covarianceOf } from "../../shared/model/covariance.js";
import { nestingOf } from "../../shared/model/mnl.js";
import { type Preferences, positionOf } from "../../shared/model/parameters.js";
import type { Model, Provenance } from "../../shared/schema/model.js";
import { figure } from "../../shared/text.js";

/**
 * The rise in price that cancels one more unit of column j, for the average item
 * at the average price, where p = 1 and x·γ = γ₀. Null unless a higher price lowers its demand.
 */
function willingnessToPay(
  { theta, gamma }: Preferences,
  { coding }: Model,
  j: number,
): number | null {
  if (!(gamma[0] > 0)) return null;
  return ((theta[j] - gamma[j]) / gamma[0]) * (coding.priceScale / coding.columns[j].scale);
}

/** By column, with its standard error by the delta method. */
export function willingnessToPayOf(model: Model): Record<string, { value: number; error: number }> {
  const { columns, priceScale } = model.coding;
  const d = columns.length;
  const covariance = covarianceOf(model);
  const entries = columns.flatMap(({ name, scale }, j) => {
    const value = j === 0 ? null : willingnessToPay(model, model, j);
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
    return [[name, { value, error: Math.sqrt(Math.max(variance, 0)) }]];
  });
  return Object.fromEntries(entries);
}

/** The utility of being on the merchant's sale. `discount` is the share off the price that adds as much. */
export type SaleEffect = NonNullable<Model["sale"]> & { discount: number | null };

/** For the average item, as in `willingnessToPay`. */
export function saleEffectOf({ sale, gamma }: Model): SaleEffect | undefined {
  return sale && { ...sale, discount: gamma[0] > 0 ? sale.value / gamma[0] : null };
}

export type Difference = Provenance["differences"][number] & { description: string };

const against = (here: number, there: number): string =>
  `${figure(here, 3)} against ${figure(there, 3)} in the sources`;

function describeAppeal(model: Model, sources: Preferences, j: number): string {
  const { name } = model.coding.columns[j];
  const gap = model.theta[j] - model.gamma[j] - (sources.theta[j] - sources.gamma[j]);
  if (j === 0) {
    // The gap moves every item of an offer, and the odds of a purchase are D^λ.
    const ratio = figure(Math.exp(nestingOf(model) * gap), 3);
    return `At the average price, the odds that the average item is bought are ${ratio} times the sources'.`;
  }
  const [here, there] = [willingnessToPay(model, model, j), willingnessToPay(sources, model, j)];
  if (here === null || there === null) {
    return `${name} appeals ${gap > 0 ? "more" : "less"} than in the sources.`;
  }
  return `Shoppers will pay ${here > there ? "more" : "less"} for ${name}: ${against(here, there)}.`;
}

function describeSensitivity({ coding, gamma }: Model, sources: Preferences, j: number): string {
  const { name, scale } = coding.columns[j];
  const [here, there] = [gamma[j], sources.gamma[j]].map((g) => g / scale / coding.priceScale);
  const direction = here > there ? "more" : "less";
  return j === 0
    ? `Shoppers are ${direction} price-sensitive: the average item's sensitivity is ${against(here, there)}.`
    : `${name} adds ${direction} to price sensitivity: ${against(here, there)}.`;
}

/** Where the target differs from its sources' aggregate, each in a sentence. */
export function describeDifferences(model: Model): Difference[] {
  const { aggregate, differences } = model.provenance;
  if (!aggregate) return [];
  return differences.map(({ column, part }) => {
    const j = model.coding.columns.findIndex(({ name }) => name === column);
    const describe = part === "theta" ? describeAppeal : describeSensitivity;
    return { column, part, description: describe(model, aggregate, j) };
  });
}
