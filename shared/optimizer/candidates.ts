import { InputError } from "../errors.js";
import { CapacityCounter } from "./capacity-counter.js";
import { type Ladder, listLadder } from "./ladder.js";
import type { Limits } from "./problem.js";
import { scratch } from "./scratch.js";
import { BLOCK, type BlockWriter, TERMS, type Utilities } from "./utilities.js";

/** An item that may be offered. `features` is its x, and `cost` is per unit. */
export type Candidate = {
  features: ArrayLike<number>;
  maxPrice: number;
  minPrice?: number;
  cost?: number;
  /** The only prices allowed, all inside the bounds. */
  prices?: ArrayLike<number>;
  /** Always offered. It counts toward the capacity and its group. */
  required?: boolean;
  group?: string;
};

/** How many items an offer may hold. */
export type Constraints = {
  capacity: number;
  /** The most items that each group may place. */
  groupLimits?: Record<string, number>;
};

const [froms, lows, highs, costs] = [0, 1, 2, 3].map(() => scratch(Float64Array));
const groups = scratch(Int32Array);

function fail(path: string, cause: string): never {
  throw new InputError("invalid_candidates", `Invalid optimiser input. ${path}: ${cause}`);
}

function checkAmount(value: number, index: number, field: string): void {
  if (Number.isFinite(value) && value >= 0) return;
  fail(`candidates[${index}].${field}`, "expected a finite number, 0 or more");
}

function checkCount(value: number | undefined, path: string): void {
  const whole = Number.isInteger(value) || value === Number.POSITIVE_INFINITY;
  if (!whole || (value as number) < 0) fail(path, "expected a whole number, 0 or more");
}

function sortedPrices({ prices, minPrice = 0, maxPrice }: Candidate, index: number): number[] {
  const list = Array.from(prices ?? []);
  const inside = (price: number): boolean =>
    typeof price === "number" && price >= minPrice && price <= maxPrice;
  if (list.length === 0 || !list.every(inside)) {
    fail(`candidates[${index}].prices`, `expected one or more from ${minPrice} to ${maxPrice}`);
  }
  return list.sort((a, b) => a - b);
}

/** Checks everything but the features' values. The result holds until the next call. */
export function limitsOf(candidates: readonly Candidate[], constraints: Constraints): Limits {
  if (!Array.isArray(candidates)) fail("candidates", "expected an array");
  checkCount(constraints?.capacity, "capacity");
  const { capacity, groupLimits } = constraints;
  for (const name in groupLimits) checkCount(groupLimits[name], `groupLimits.${name}`);
  const count = candidates.length;
  const from = froms(count);
  const low = lows(count);
  const high = highs(count);
  const cost = costs(count);
  const group = groups(count);
  const places = new CapacityCounter(capacity, groupLimits ?? undefined);
  const ladders: Ladder[] = [];
  for (let i = 0; i < count; i++) {
    const candidate: Candidate = candidates[i] ?? fail(`candidates[${i}]`, "expected an object");
    const { minPrice = 0, maxPrice, cost: unitCost = 0 } = candidate;
    checkAmount(minPrice, i, "minPrice");
    checkAmount(maxPrice, i, "maxPrice");
    checkAmount(unitCost, i, "cost");
    if (minPrice > maxPrice) fail(`candidates[${i}].minPrice`, "is above maxPrice");
    from[i] = minPrice;
    low[i] = minPrice;
    high[i] = maxPrice;
    cost[i] = unitCost;
    group[i] = places.groupOf(candidate.group);
    if (candidate.prices !== undefined) {
      const prices = sortedPrices(candidate, i);
      ladders[i] = listLadder(prices);
      low[i] = prices[0];
      high[i] = prices[prices.length - 1];
    }
    const full = candidate.required ? places.reserve(i, group[i]) : null;
    if (full) fail(`candidates[${i}].required`, `more items are required than the ${full} allows`);
  }
  const { required, room, groupRoom } = places;
  const ladderOf = (index: number): Ladder | null =>
    index < ladders.length ? (ladders[index] ?? null) : null;
  return { count, from, low, high, cost, ladderOf, group, required, room, groupRoom };
}

/** Two items at a time, which halves the cache lines that are written to. `BLOCK` is even. */
export function featureWriter(candidates: readonly Candidate[], d: number): BlockWriter {
  function featuresOf(index: number): ArrayLike<number> {
    const { features } = candidates[index];
    if (features?.length !== d) fail(`candidates[${index}].features`, `expected ${d} numbers`);
    return features;
  }
  return (x, start, count) => {
    for (let i = 0; i < count; i += 2) {
      const first = featuresOf(start + i);
      const second = i + 1 < count ? featuresOf(start + i + 1) : first;
      for (let j = 0, at = i; j < d; j++, at += BLOCK) {
        const a = first[j];
        const b = second[j];
        x[at] = typeof a === "number" ? a : Number.NaN;
        x[at + 1] = typeof b === "number" ? b : Number.NaN;
      }
    }
  };
}

/** A feature that is not finite reaches every form, so checking those checks them all. */
export function checkFinite({ terms }: Utilities): void {
  for (let at = 0; at < terms.length; at++) {
    if (Number.isFinite(terms[at])) continue;
    const path = `candidates[${Math.floor(at / TERMS)}].features`;
    fail(path, "expected finite numbers, small enough for their utility to be finite");
  }
}
