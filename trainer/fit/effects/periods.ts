// Demand by period: a level that wanders, and on top of it a shock that passes. The effects are
// measured from the level of the newest period, so the intercept is that of an ordinary week, now.
import { logDeterminant, solveFactored } from "../../../shared/math/cholesky.js";
import { softmax } from "../../../shared/math/softmax.js";
import { DAY_MS } from "../../../shared/time.js";
import { PERIODS } from "../constants/adaptive.js";
import type { Design } from "../likelihood/design.js";
import { factorDamped } from "../likelihood/newton.js";
import { dot } from "../likelihood/objective.js";

export type Periods = {
  /** Each decision's period, the oldest being 0. Empty for a log with no times. */
  periodOf: Int32Array;
  /** Each period's distance from the newest, in weeks. */
  ages: Float64Array;
};

/** The variance of a passing shock, and of the level's step in a week. */
export type PeriodScales = { shock: number; walk: number };

/** 1 January 1970 was a Thursday, and weeks start on Mondays. */
const DAYS_FROM_MONDAY = 3;
/** The algebra grows with the cube of this, so a longer log gets longer periods. */
const MOST_PERIODS = 120;
/** A gap counts for at most this many periods, so that one wrong date cannot cut off all the rest. */
const LONGEST_GAP = 8;

/** Days for a log of up to four weeks, and then weeks. Undated decisions make one period, the oldest. */
export function periodsOf(times: Float64Array): Periods {
  const days = times.map((time) => Math.floor(time / DAY_MS) + DAYS_FROM_MONDAY);
  const dates = [...new Set(days)].filter((day) => !Number.isNaN(day)).sort((a, b) => a - b);
  if (dates.length === 0) return { periodOf: new Int32Array(0), ages: new Float64Array(0) };
  const startsOf = (length: number): number[] => [
    ...new Set(dates.map((day) => Math.floor(day / length))),
  ];
  const length = dates.length <= 28 ? 1 : 7 * Math.ceil(startsOf(7).length / MOST_PERIODS);
  const keys = [...(days.includes(Number.NaN) ? [Number.NaN] : []), ...startsOf(length)];
  const ages = new Float64Array(keys.length);
  for (let w = keys.length - 2; w >= 0; w--) {
    const gap = ((keys[w + 1] - keys[w] || 1) * length) / 7;
    ages[w] = ages[w + 1] + Math.min(gap, LONGEST_GAP * Math.ceil(length / 7));
  }
  const index = new Map(keys.map((key, w) => [key, w]));
  const periodOf = new Int32Array(days.length);
  for (let t = 0; t < days.length; t++)
    periodOf[t] = index.get(Math.floor(days[t] / length)) as number;
  return { periodOf, ages };
}

/**
 * Shops cut all prices in the weeks when they would be busy anyway, so a period's effect may go with
 * its price level. This is that level, times the deviation allowed to its effect: wide where prices
 * also move apart within periods, and none where shop-wide moves are all there is to learn from.
 */
export function salePatternOf(
  { periodOf, ages }: Periods,
  { starts, prices, weights }: Pick<Design, "starts" | "prices" | "weights">,
  items: Int32Array,
): Float64Array {
  const itemCount = items.reduce((most, item) => Math.max(most, item + 1), 0);
  const [itemRows, itemSums] = [new Float64Array(itemCount), new Float64Array(itemCount)];
  const [rows, sums] = [new Float64Array(ages.length), new Float64Array(ages.length)];
  let squares = 0;
  for (let t = 0; t < periodOf.length; t++) {
    const weight = weights ? weights[t] : 1;
    for (let row = starts[t]; row < starts[t + 1]; row++) {
      itemRows[items[row]] += weight;
      itemSums[items[row]] += weight * prices[row];
    }
  }
  for (let t = 0; t < periodOf.length; t++) {
    const weight = weights ? weights[t] : 1;
    for (let row = starts[t]; row < starts[t + 1]; row++) {
      const change = prices[row] / (itemSums[items[row]] / itemRows[items[row]]) - 1 || 0;
      rows[periodOf[t]] += weight;
      sums[periodOf[t]] += weight * change;
      squares += weight * change * change;
    }
  }
  const levels = sums.map((sum, w) => sum / rows[w] || 0);
  const withinPeriods = Math.max(0, 1 - dot(levels, sums) / squares) || 0;
  return levels.map((level) => PERIODS.saleDeviation * Math.sqrt(withinPeriods) * level);
}

export function periodCovariance(
  ages: Float64Array,
  salePattern: Float64Array,
  { shock, walk }: PeriodScales,
): Float64Array {
  const n = ages.length;
  const covariance = new Float64Array(n * n);
  for (let a = 0; a < n; a++) {
    for (let b = 0; b < n; b++) {
      covariance[a * n + b] = walk * Math.min(ages[a], ages[b]) + salePattern[a] * salePattern[b];
    }
    covariance[a * n + a] += shock;
  }
  return covariance;
}

/** The scales' posterior means, given each period's own estimate and its precision. */
export function learnPeriodScales(
  ages: Float64Array,
  salePattern: Float64Array,
  { estimates, precisions }: Record<"estimates" | "precisions", Float64Array>,
): PeriodScales {
  const n = ages.length;
  const grid = PERIODS.shocks.flatMap(([shock, shockChance]) =>
    PERIODS.walks.map(([walk, chance]) => ({
      shock: shock ** 2,
      walk: walk ** 2,
      chance: shockChance * chance,
    })),
  );
  const chances = softmax(
    grid.map((scales) => {
      // The intercept is free, which a wide variance common to all periods stands for.
      const covariance = periodCovariance(ages, salePattern, scales).map((entry) => entry + 100);
      for (let w = 0; w < n; w++) covariance[w * n + w] += 1 / precisions[w];
      const factor = factorDamped(covariance, n);
      const misfit = dot(estimates, solveFactored(factor, estimates));
      return Math.log(scales.chance) - (misfit + logDeterminant(factor, n)) / 2;
    }),
  );
  const meanOf = (scale: keyof PeriodScales): number =>
    dot(
      chances,
      grid.map((scales) => scales[scale]),
    );
  return { shock: meanOf("shock"), walk: meanOf("walk") };
}

/** Whether sales differ between periods by clearly more than chance, by Pearson's χ². */
export function differsByPeriod(
  { periodOf, ages }: Periods,
  { starts, chosen, weights }: Design,
  probabilities: Float64Array,
): boolean {
  const [scores, variances] = [new Float64Array(ages.length), new Float64Array(ages.length)];
  periodOf.forEach((w, t) => {
    let buys = 0;
    for (let row = starts[t]; row < starts[t + 1]; row++) buys += probabilities[row];
    scores[w] += (weights?.[t] ?? 1) * (Number(chosen[t] >= 0) - buys);
    variances[w] += (weights?.[t] ?? 1) * buys * (1 - buys);
  });
  const chiSquare = scores.reduce((sum, score, w) => sum + score ** 2 / (variances[w] + 1), 0);
  return chiSquare > ages.length + 3 * Math.sqrt(2 * ages.length);
}
