import type { Random } from "../math/random.js";

/**
 * Equation (2): q_i = e^v_i / (1 + Σ e^v_j). Overwrites the first `count` utilities with their
 * probabilities and returns log(1 + Σ e^v_j). Shifted by the largest utility, so nothing overflows.
 */
export function toProbabilities(
  values: Float64Array | number[],
  count: number = values.length,
): number {
  let shift = 0;
  for (let i = 0; i < count; i++) if (values[i] > shift) shift = values[i];
  let total = shift === 0 ? 1 : Math.exp(-shift);
  for (let i = 0; i < count; i++) {
    values[i] = Math.exp(values[i] - shift);
    total += values[i];
  }
  for (let i = 0; i < count; i++) values[i] /= total;
  return shift + Math.log(total);
}

export function choiceProbabilities(utilities: number[]): number[] {
  const probabilities = [...utilities];
  toProbabilities(probabilities);
  return probabilities;
}

/** Equation (3): Σ p_i·q_i. */
export function expectedRevenue(prices: number[], utilities: number[]): number {
  return choiceProbabilities(utilities).reduce((sum, q, i) => sum + q * prices[i], 0);
}

/** The index of the item that a simulated visitor buys, or −1 for none. `draw` is uniform from 0 to 1. */
export function purchaseOf(shares: number[], draw: number): number {
  let rest = draw;
  return shares.findIndex((share) => {
    rest -= share;
    return rest < 0;
  });
}

export function drawChoice(utilities: number[], random: Random): number {
  return purchaseOf(choiceProbabilities(utilities), random());
}
