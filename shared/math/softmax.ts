import { sum } from "./sum.js";

/** Chances from their logarithms, which may be off by any common amount. */
export function softmax(logs: number[]): number[] {
  const top = Math.max(...logs);
  const odds = logs.map((log) => Math.exp(log - top));
  const total = sum(odds);
  return odds.map((odd) => odd / total);
}
