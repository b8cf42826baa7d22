import { createDictionary } from "../../../shared/tables/dictionary.js";
import { pickLabels, pickNumbers } from "../../dataset/columns.js";
import type { MarketData } from "../../dataset/market-data.js";

/** A coefficient for each level, times `x` where there is one. All arrays are by counted decision. */
export type Term = { codes: Int32Array; levels: number; x?: Float64Array };

/**
 * A logit of a sales table with all that could explain its counts: each item's own rate, its price,
 * and the features that change. What this leaves is noise to the methods that have no periods.
 */
export type CountRegression = {
  items: Term;
  price: Term & { x: Float64Array };
  others: Term[];
  /** Fits under these weights, from where the last fit ended, and gives each decision's probability. */
  fit(weights: Float64Array): Float64Array;
  /** The log price, less what the other terms explain of it. */
  ownPrice(weights: Float64Array): Float64Array;
};

const MOST_SWEEPS = 30;
/** In units of log-likelihood. */
const SETTLED = 0.02;
/** Keeps the rate of an item that never sold finite. */
const RIDGE = 0.05;

export function groupsOf(keys: ArrayLike<number | string>): Term {
  const { levels, codeOf } = createDictionary();
  const codes = Int32Array.from(keys, (key) => codeOf(String(key)));
  return { codes, levels: levels.length };
}

/** By level, the sum of `value` over its decisions. */
export function sumsBy({ codes, levels }: Term, value: (t: number) => number): Float64Array {
  const sums = new Float64Array(levels);
  for (let t = 0; t < codes.length; t++) sums[codes[t]] += value(t);
  return sums;
}

/** Takes from `values` what `term` explains of them by weighted least squares. */
function removeTerm(values: Float64Array, term: Term, weights: Float64Array): Float64Array {
  const { codes, x } = term;
  const cross = sumsBy(term, (t) => weights[t] * (x?.[t] ?? 1) * values[t]);
  const squares = sumsBy(term, (t) => weights[t] * (x?.[t] ?? 1) ** 2);
  return values.map(
    (value, t) => value - ((x?.[t] ?? 1) * cross[codes[t]]) / (squares[codes[t]] || 1),
  );
}

function varies({ codes, levels }: Term, values: ArrayLike<number>): boolean {
  const last = new Float64Array(levels);
  for (let t = 0; t < codes.length; t++) last[codes[t]] = values[t];
  return codes.some((code, t) => !Object.is(last[code], values[t]));
}

/** `decisions` each offer one item. Fitted one term at a time, so that time is linear in the items. */
export function createCountRegression(data: MarketData, decisions: number[]): CountRegression {
  const rows = decisions.map((t) => data.starts[t]);
  const counts = pickNumbers(data.counts ?? [], decisions);
  const bought = Float64Array.from(decisions, (t) => Number(data.chosen[t] >= 0));
  const labels = pickLabels(data.items, rows);
  const items = { codes: labels.codes, levels: labels.levels.length };
  const whole = { codes: new Int32Array(rows.length), levels: 1 };

  function slopeOf(values: Float64Array): Term & { x: Float64Array } {
    const known = counts.map((count, t) => (Number.isFinite(values[t]) ? count : 0));
    const centred = removeTerm(
      values.map((value, t) => (known[t] ? value : 0)),
      items,
      known,
    );
    const largest = centred.reduce(
      (most, x, t) => (known[t] ? Math.max(most, Math.abs(x)) : most),
      0,
    );
    return { ...whole, x: centred.map((x, t) => (known[t] && largest > 1e-9 ? x / largest : 0)) };
  }

  const price = slopeOf(pickNumbers(data.prices, rows).map(Math.log));
  const others = [...data.features.values()].flatMap((column) => {
    const values = pickNumbers(column.kind === "number" ? column.values : column.codes, rows);
    if (!varies(items, values)) return [];
    return column.kind === "number" ? slopeOf(values) : groupsOf(values);
  });
  const terms: Term[] = [items, price, ...others];
  const coefficients = terms.map(({ levels }) => new Float64Array(levels));
  const [sales, visits] = [
    sumsBy(whole, (t) => counts[t] * bought[t])[0],
    sumsBy(whole, (t) => counts[t])[0],
  ];
  const utilities = new Float64Array(rows.length).fill(
    Math.log((sales + 0.5) / (visits - sales + 0.5)),
  );
  const chances = utilities.map((utility) => 1 / (1 + Math.exp(-utility)));

  /** One Newton step for each level of a term, of at most 1. Gives the gain that it expects. */
  function improve(term: Term, effects: Float64Array, weights: Float64Array): number {
    const { codes, x } = term;
    const slopes = sumsBy(term, (t) => weights[t] * (bought[t] - chances[t]) * (x?.[t] ?? 1));
    const curvatures = sumsBy(
      term,
      (t) => weights[t] * chances[t] * (1 - chances[t]) * (x?.[t] ?? 1) ** 2,
    );
    let gain = 0;
    const steps = slopes.map((slope, level) => {
      const pull = slope - RIDGE * effects[level];
      const step = Math.max(-1, Math.min(1, pull / (curvatures[level] + RIDGE)));
      gain += (pull * step) / 2;
      effects[level] += step;
      return step;
    });
    for (let t = 0; t < codes.length; t++) {
      utilities[t] += steps[codes[t]] * (x?.[t] ?? 1);
      chances[t] = 1 / (1 + Math.exp(-utilities[t]));
    }
    return gain;
  }

  return {
    items,
    price,
    others,
    fit(weights) {
      for (let sweep = 0, gain = SETTLED; sweep < MOST_SWEEPS && gain >= SETTLED; sweep++) {
        gain = terms.reduce((sum, term, k) => sum + improve(term, coefficients[k], weights), 0);
      }
      return chances;
    },
    ownPrice(weights) {
      let values = price.x;
      for (let sweep = 0; sweep < (others.length > 0 ? 4 : 1); sweep++) {
        for (const term of [...others, items]) values = removeTerm(values, term, weights);
      }
      return values;
    },
  };
}
