// ν = (θ, γ) as one vector: a θ for each of the d columns, and then a γ for each.
import type { Model } from "../schema/model.js";

export const PARTS = ["theta", "gamma"] as const;
export type Part = (typeof PARTS)[number];
export type Preferences = Pick<Model, Part>;

/** The number of columns, d, behind a ν of this size. */
export function columnCount(size: number): number {
  return size / 2;
}

/** Where a column's θ or γ stands in ν. Column 0 is the intercept. */
export function positionOf(part: Part, column: number, d: number): number {
  return part === "theta" ? column : d + column;
}

export function parameterAt(position: number, d: number): { part: Part; column: number } {
  return { part: position < d ? "theta" : "gamma", column: position % d };
}

/** The two blocks of ν, as views of it. */
export function blocksOf(nu: Float64Array): Record<Part, Float64Array> {
  const d = columnCount(nu.length);
  return { theta: nu.subarray(0, d), gamma: nu.subarray(d) };
}

export function nuOf({ theta, gamma }: Preferences): Float64Array {
  return Float64Array.of(...theta, ...gamma);
}

export function preferencesOf(nu: Float64Array): Preferences {
  const { theta, gamma } = blocksOf(nu);
  return { theta: [...theta], gamma: [...gamma] };
}
