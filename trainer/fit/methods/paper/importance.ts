import { spacedIndices } from "../../../../shared/math/random.js";
import { mean } from "../../../../shared/math/sum.js";
import { type Design, rowOf } from "../../likelihood/design.js";
import { likelihoodOf } from "../../likelihood/likelihood.js";
import { minimize } from "../../likelihood/newton.js";
import { dot, ridge, sumOf } from "../../likelihood/objective.js";

/** The most rows of each market that the classifier reads. */
const SAMPLE_ROWS = 3000;
const CLASSIFIER_RIDGE = 1;
/** No decision counts for more than about this many, or a few would make the whole fit. */
const MAX_WEIGHT = 10;

/** (x, x²), which lets the ratio follow a change of spread as well as one of mean. */
function termsOf(design: Design, row: number): number[] {
  const values = [...rowOf(design, row)];
  return [...values, ...values.slice(1).map((value) => value ** 2)];
}

function sampleOf(design: Design): number[][] {
  return spacedIndices(design.prices.length, SAMPLE_ROWS).map((row) => termsOf(design, row));
}

/**
 * The log-odds that a row is the target's, which is log dP0/dPh up to a constant. A logistic
 * regression is an MNL with one free item on offer.
 */
function fitLogOdds(target: Design, source: Design): Float64Array {
  const own = sampleOf(target);
  const rows = [...own, ...sampleOf(source)];
  const d = rows[0].length;
  const likelihood = likelihoodOf({
    d,
    x: Float64Array.from(rows.flat()),
    prices: new Float64Array(rows.length),
    starts: Int32Array.from({ length: rows.length + 1 }, (_, i) => i),
    chosen: Int32Array.from(rows, (_, i) => (i < own.length ? 0 : -1)),
    weights: null,
  });
  const objective = sumOf(2 * d, [likelihood, ridge(2 * d, () => CLASSIFIER_RIDGE)]);
  return minimize(objective, { free: [...rows[0].keys()], tolerance: 1e-4 }).nu;
}

function withMeanOne(weights: Float64Array): Float64Array {
  const average = mean(weights);
  return weights.map((weight) => weight / average);
}

/**
 * §3.4 (i): w_h for each of the source's decisions. It is the mean of the offered items' density
 * ratios, because the variance of their product would leave almost no effective sample.
 */
export function importanceWeights(target: Design, source: Design): Float64Array {
  const coefficients = fitLogOdds(target, source);
  const logOdds = source.prices.map((_, row) => dot(termsOf(source, row), coefficients));
  const largest = logOdds.reduce((most, value) => Math.max(most, value));
  const ratios = Float64Array.from(source.chosen, (_, t) => {
    const offer = logOdds.subarray(source.starts[t], source.starts[t + 1]);
    return offer.reduce((sum, value) => sum + Math.exp(value - largest) / offer.length, 0);
  });
  return withMeanOne(withMeanOne(ratios).map((weight) => Math.min(weight, MAX_WEIGHT)));
}
