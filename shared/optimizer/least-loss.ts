// The best offer under a nest when required items make every offer lose money. In the terms of
// frontier.ts, the points that earn z < 0 or more then form the convex set, so the best offer can lie
// inside the hull. Finding it is as hard as subset sum. The hull's best point bounds it, and where
// that point is between two offers, the problem is split on an item in which they differ.
import { levelFor, logValueOf, type Tangent, TOLERANCE, thresholdOf } from "./frontier.js";
import type { Limits, Problem } from "./problem.js";
import { type TangentOffer, Tangents } from "./tangents.js";

/** The search ends after this much work, counted in items screened. A level costs 100 more. */
const MOST_WORK = 4e6;
const LEVEL_WORK = 100;

/** Whether every point under the tangent's line loses at least e^logLoss. */
function losesAtLeast(tangent: Tangent, logLoss: number, nesting: number): boolean {
  const { level, logWeight, margin } = tangent;
  const excess = Math.log(-level) - logLoss;
  // The line comes nearest to the curve of that loss at the weight whose level it has.
  const nearest = (Math.log(1 - nesting) - excess - Math.log(-Math.expm1(-excess))) / nesting;
  const depth = Math.log(level - margin) + logWeight;
  return excess > 0 && depth >= logLoss + Math.log(nesting) + (1 - nesting) * nearest;
}

function withBounds(limits: Limits, index: number, low: number, high: number): Limits {
  return { ...limits, low: limits.low.with(index, low), high: limits.high.with(index, high) };
}

function withRequired(limits: Limits, index: number): Limits {
  const groupRoom = limits.groupRoom.map((room, k) => room - Number(k === limits.group[index]));
  return { ...limits, required: [...limits.required, index], room: limits.room - 1, groupRoom };
}

/** Two halves of the problem, split on the item whose weight differs most between the offers. */
function split(limits: Limits, heavy: TangentOffer, light: TangentOffer): Limits[] {
  let [halves, widest]: [Limits[], number] = [[], Number.NEGATIVE_INFINITY];
  for (const { index, price, utility } of heavy.entries) {
    const other = light.entries.find((entry) => entry.index === index);
    const gap = utility + (other ? Math.log(-Math.expm1(other.utility - utility)) : 0);
    if (!(gap > widest)) continue;
    widest = gap;
    if (!other) {
      halves = [withBounds(limits, index, 0, -1), withRequired(limits, index)];
      continue;
    }
    const [middle, ladder] = [(price + other.price) / 2, limits.ladderOf(index)];
    halves = [
      withBounds(limits, index, limits.low[index], ladder?.below(middle) ?? middle),
      withBounds(limits, index, ladder?.above(middle) ?? middle, limits.high[index]),
    ];
  }
  return halves;
}

/** The offer that loses least. `first` is the tangent at 0, and loses money. */
export function leastLoss(problem: Problem, first: TangentOffer): TangentOffer {
  const { nesting } = problem;
  let best = first;
  let logLoss = logValueOf(first, nesting);
  let work = 0;

  /** Bisects the level to the hull's best point. Gives the halves that may hold a better offer. */
  function search(limits: Limits): Limits[] {
    const tangents = new Tangents({ ...problem, limits });
    function tangentAt(level: number): TangentOffer {
      const offer = tangents.at(level);
      work += limits.count + LEVEL_WORK;
      const lost = logValueOf(offer, nesting);
      if (lost < logLoss) [best, logLoss] = [offer, lost];
      return offer;
    }
    let light = tangentAt(0);
    let heavy = tangentAt(thresholdOf(light, nesting));
    let last = heavy;
    for (let step = 0; !losesAtLeast(last, logLoss - TOLERANCE, nesting); step++) {
      if (work > MOST_WORK) return [];
      if (light.level - heavy.level <= -TOLERANCE * heavy.level) return split(limits, heavy, light);
      const level = -levelFor(logLoss - TOLERANCE / 2, last.logWeight, nesting);
      const isInside = step % 2 === 0 && level > heavy.level && level < light.level;
      last = tangentAt(isInside ? level : (heavy.level + light.level) / 2);
      if (thresholdOf(last, nesting) < last.level) light = last;
      else heavy = last;
    }
    return [];
  }

  const open = [problem.limits];
  for (let limits = open.pop(); limits && work <= MOST_WORK; limits = open.pop()) {
    open.push(...search(limits));
  }
  return best;
}
