import type { Random } from "../math/random.js";
import { Z_95 } from "../math/sum.js";
import type { Model } from "../schema/model.js";

/** A model's λ. Without one, it is the plain logit. */
export function nestingOf({ nesting }: Pick<Model, "nesting">): number {
  return nesting?.value ?? 1;
}

/** The ends of λ's 95% interval, which stays above 0 and stops at 1. */
export function nestingInterval(model: Pick<Model, "nesting">): [number, number] {
  const [nesting, margin] = [nestingOf(model), Z_95 * (model.nesting?.error ?? 0)];
  return [Math.max(nesting - margin, nesting / 10), Math.min(nesting + margin, 1)];
}

/** log(1 + e^x), which does not overflow. */
export function softplus(x: number): number {
  return x > 0 ? x + Math.log1p(Math.exp(-x)) : Math.log1p(Math.exp(x));
}

/**
 * The choice model: a logit with one nest for the offer. With D = Σ e^v_j and the `nesting` λ,
 *
 *     q_i = D^λ / (1 + D^λ) · e^v_i / D
 *
 * which at λ = 1 is equation (2). Overwrites the utilities from `first` up to `end` with their
 * probabilities, and returns λ·log D, the log odds of a purchase. Nothing overflows.
 */
export function toProbabilities(
  values: Float64Array | number[],
  nesting: number,
  first = 0,
  end: number = values.length,
): number {
  let shift = Number.NEGATIVE_INFINITY;
  for (let i = first; i < end; i++) if (values[i] > shift) shift = values[i];
  if (shift === Number.NEGATIVE_INFINITY) shift = 0;
  let total = 0;
  for (let i = first; i < end; i++) {
    values[i] = Math.exp(values[i] - shift);
    total += values[i];
  }
  const logOdds = nesting * (shift + Math.log(total));
  const scale = total === 0 ? 0 : 1 / (total * (1 + Math.exp(-logOdds)));
  for (let i = first; i < end; i++) values[i] *= scale;
  return logOdds;
}

/** −log of the probability of a choice, given `toProbabilities`' log odds. Null is no purchase. */
export function choiceLoss(logOdds: number, nesting: number, utility: number | null): number {
  return utility === null ? softplus(logOdds) : softplus(-logOdds) + logOdds / nesting - utility;
}

export function choiceProbabilities(utilities: number[], nesting = 1): number[] {
  const probabilities = [...utilities];
  toProbabilities(probabilities, nesting);
  return probabilities;
}

/** Equation (3): Σ p_i·q_i. */
export function expectedRevenue(prices: number[], utilities: number[], nesting = 1): number {
  return choiceProbabilities(utilities, nesting).reduce((sum, q, i) => sum + q * prices[i], 0);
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
