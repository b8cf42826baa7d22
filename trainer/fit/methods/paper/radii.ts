import { blockOf, spectrumOf } from "./spectrum.js";
import type { Constants } from "./tuning.js";

/** η. Theorem 7 takes T⁻², but a shop has no horizon, and the constants absorb the difference. */
const FAILURE_RATE = 0.05;
/** The least φ² that β is divided by. */
const MIN_CURVATURE = 0.001;

/** |T_m|, the target's decisions that were fitted, and the positions of ν that are estimated. */
type Sample = { decisions: number; free: number[] };

/** η_m = η / (π²·m²), from B.1, for the episode m that holds this many decisions. */
function failureBudget(decisions: number): number {
  const m = Math.log2(Math.max(decisions, 1)) + 2;
  return FAILURE_RATE / (Math.PI * m) ** 2;
}

/** Theorem 7: λ = c_λ·√(log(2d/η_m) / |T_m|). */
export function lassoPenalty({ decisions, free }: Sample, { cLambda }: Constants): number {
  return (
    cLambda * Math.sqrt(Math.log(free.length / failureBudget(decisions)) / Math.max(decisions, 1))
  );
}

/** Theorem 7: α = c_α·√(2d·log(1 + tr W / (2d·λ0)) + log(2/η_m)), for W without its ridge. */
export function varianceRadius(
  fisher: Float64Array,
  { decisions, free }: Sample,
  { cAlpha, ridge }: Constants,
): number {
  const size = Math.sqrt(fisher.length);
  const trace = free.reduce((sum, i) => sum + fisher[i * size + i], 0);
  const volume = free.length * Math.log1p(trace / (free.length * ridge));
  return cAlpha * Math.sqrt(volume + Math.log(2 / failureBudget(decisions)));
}

/**
 * Theorem 7: β = c_β·s0·λ / φ². Nobody knows s0 or the φ² of (21), so the support of δ̂ stands for
 * the true one, and φ² is the target's least curvature per decision on it.
 */
export function biasRadius(
  { support, targetFisher }: { support: number[]; targetFisher: Float64Array },
  sample: Sample,
  constants: Constants,
): number {
  const least = support.length > 0 ? spectrumOf(blockOf(targetFisher, support)).values[0] : 0;
  const curvature = Math.max(MIN_CURVATURE, least / Math.max(sample.decisions, 1));
  const shifts = Math.max(1, support.length);
  return (constants.cBeta * shifts * lassoPenalty(sample, constants)) / curvature;
}
