import { softmax } from "../../../shared/math/softmax.js";
import { sum } from "../../../shared/math/sum.js";
import type { Labels } from "../../dataset/market-data.js";
import { REPEATS } from "../constants/adaptive.js";
import type { Design } from "../likelihood/design.js";
import type { Scores } from "../likelihood/likelihood.js";

const { correlations, chances: priorChances, caution, placeholderVisits } = REPEATS;

/** Per visitor code, the number of visits; 0 for a placeholder. */
function countVisits({ codes, levels }: Labels): Int32Array {
  const visits = new Int32Array(levels.length);
  for (const code of codes) if (code >= 0) visits[code]++;
  return visits.map((n) => (n >= placeholderVisits && 2 * n > codes.length ? 0 : n));
}

/**
 * A high estimate of ρ in one-way random effects, by restricted likelihood: a visitor's mean
 * score has variance σ²·(ρ/(1 − ρ) + 1/n), where σ² is the variance within visitors.
 */
function correlationOf(visitors: { visits: number; sum: number; squares: number }[]): number {
  const within = visitors.reduce((total, v) => total + v.squares - v.sum ** 2 / v.visits, 0);
  const freedom = visitors.reduce((total, v) => total + v.visits, -1);
  const logs = correlations.map((rho, l) => {
    let [weights, first, second, logWeights] = [0, 0, 0, 0];
    for (const { visits, sum } of visitors) {
      const weight = 1 / (rho / (1 - rho) + 1 / visits);
      weights += weight;
      first += (weight * sum) / visits;
      second += weight * (sum / visits) ** 2;
      logWeights += Math.log(weight);
    }
    const residual = Math.max(within + second - first ** 2 / weights, 1e-9);
    return (
      Math.log(priorChances[l]) +
      (logWeights - Math.log(weights) - freedom * Math.log(residual)) / 2
    );
  });
  const chances = softmax(logs);
  const moment = (power: number): number =>
    sum(chances.map((chance, l) => chance * correlations[l] ** power));
  const deviation = Math.sqrt(Math.max(0, moment(2) - moment(1) ** 2));
  return Math.min(1, moment(1) + caution * deviation);
}

/**
 * Weights under which a visitor's n visits count as n / (1 + (n − 1)·ρ), so that a few loyal
 * visitors do not pass for a market. ρ is that of the θ score in which visitors are most loyal.
 * Null when nobody came twice.
 */
export function discountRepeats(
  { d, weights }: Design,
  visitors: Labels,
  scoreOf: Scores,
): Float64Array | null {
  const visits = countVisits(visitors);
  const repeaters = [...visits.keys()].filter((code) => visits[code] > 1);
  if (repeaters.length === 0) return null;
  const slots = new Map(repeaters.map((code, slot) => [code, slot]));
  const sums = new Float64Array(repeaters.length * d);
  const squares = new Float64Array(repeaters.length * d);
  visitors.codes.forEach((code, t) => {
    const slot = slots.get(code);
    if (slot === undefined) return;
    const score = scoreOf(t);
    for (let j = 0; j < d; j++) {
      sums[slot * d + j] += score[j];
      squares[slot * d + j] += score[j] ** 2;
    }
  });
  let rho = 0;
  for (let j = 0; j < d; j++) {
    const scores = repeaters.map((code, slot) => ({
      visits: visits[code],
      sum: sums[slot * d + j],
      squares: squares[slot * d + j],
    }));
    rho = Math.max(rho, correlationOf(scores));
  }
  return Float64Array.from(
    visitors.codes,
    (code, t) => (weights?.[t] ?? 1) / (1 + Math.max(0, (visits[code] ?? 0) - 1) * rho),
  );
}
