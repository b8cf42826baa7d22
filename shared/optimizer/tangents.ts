import { pointOf, type Tangent } from "./frontier.js";
import { marginOf, type Problem } from "./problem.js";
import { scratch } from "./scratch.js";
import { priceItem, Screen } from "./screen.js";
import type { Entry } from "./shortlist.js";

export type TangentOffer = Tangent & { entries: Entry[] };

const [scratchUtilities, scratchMargins] = [scratch(Float64Array), scratch(Float64Array)];

/** Finds the offers that maximise Σ (margin − level)·e^ṽ. It lasts until the next `Screen` is made. */
export class Tangents {
  readonly maxMargin: number;
  private readonly problem: Problem;
  private readonly screen: Screen;
  private likely: number[] | undefined;

  constructor(problem: Problem) {
    this.problem = problem;
    this.screen = new Screen(problem);
    this.maxMargin = this.screen.maxMargin;
  }

  /** No later level will be under `lowest`. */
  at(level: number, lowest = Number.NEGATIVE_INFINITY): TangentOffer {
    const { problem, screen } = this;
    screen.keepCeilings(lowest);
    const entries = screen.best(level, this.likely ?? screen.guess(level));
    this.likely = entries.map((entry) => entry.index);
    for (const index of problem.limits.required) entries.push(priceItem(problem, index, level));
    const utilities = scratchUtilities(entries.length);
    const margins = scratchMargins(entries.length);
    for (let i = 0; i < entries.length; i++) {
      utilities[i] = entries[i].utility;
      margins[i] = marginOf(problem.limits, entries[i]);
    }
    const { logWeight, margin } = pointOf(utilities, margins, entries.length);
    return { level, logWeight, margin, entries };
  }
}
