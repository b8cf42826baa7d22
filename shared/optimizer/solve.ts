import { choiceProbabilities } from "../model/mnl.js";
import { bestOnFrontier, thresholdOf } from "./frontier.js";
import { leastLoss } from "./least-loss.js";
import { solvePlainLogit } from "./plain-logit.js";
import { marginOf, type PricedItem, type Problem } from "./problem.js";
import type { Entry } from "./shortlist.js";
import { type TangentOffer, Tangents } from "./tangents.js";

/** Items in the order given, and what a visit is expected to earn from them under ṽ, net of tax. */
export type Optimum = { items: PricedItem[]; value: number };

/**
 * An item adds to the offer when its margin exceeds `threshold`, which is
 * λ·value + (1 − λ)·the margin of the average sale.
 */
export type Solution = Optimum & { threshold: number };

/** By insertion: for a handful of items, `sort` costs a twentieth of the whole decision. */
function inOrder(entries: Entry[]): PricedItem[] {
  const items: PricedItem[] = [];
  for (const { index, price } of entries) {
    let place = items.length;
    for (; place > 0 && items[place - 1].index > index; place--) items[place] = items[place - 1];
    items[place] = { index, price };
  }
  return items;
}

function solveNested(problem: Problem): TangentOffer {
  const tangents = new Tangents(problem);
  // No offer has a larger Σ margin·e^ṽ than this one, so it tells whether any earns money.
  const first = tangents.at(0);
  if (first.margin < 0) return leastLoss(problem, first);
  if (!(first.margin > 0)) return first;
  const tangentAt = (level: number, lowest: number): TangentOffer => tangents.at(level, lowest);
  return bestOnFrontier(tangentAt, first, tangents.maxMargin, problem.nesting);
}

/** The exact joint optimum over assortments and prices. */
export function solve(problem: Problem): Solution {
  const { limits, nesting } = problem;
  if (nesting === 1) {
    const { entries, value } = solvePlainLogit(problem);
    return { items: inOrder(entries), value, threshold: value };
  }
  const best = solveNested(problem);
  const { entries } = best;
  const utilities = entries.map(({ utility }) => utility);
  const value = choiceProbabilities(utilities, nesting).reduce(
    (sum, share, i) => sum + share * marginOf(limits, entries[i]),
    0,
  );
  return { items: inOrder(entries), value, threshold: thresholdOf(best, nesting) };
}
