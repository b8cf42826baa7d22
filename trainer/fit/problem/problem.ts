import type { Coding } from "../../../shared/schema/coding.js";
import type { ParsedFitOptions } from "../../../shared/schema/fit-options.js";
import type { Provenance } from "../../../shared/schema/model.js";
import type { Profile } from "../coding/profile.js";
import type { MarketLikelihood } from "../summary/own-fit.js";

/** All that is known of one market, in the problem's coding. */
export type Evidence = MarketLikelihood & {
  market: string;
  decisions: number;
  profiles: Profile[];
};

/** What every method is given. ν = (θ, γ) has `size` = 2d entries, of which `free` may be non-zero. */
export type Problem = {
  coding: Coding;
  size: number;
  free: number[];
  target: Evidence;
  sources: Evidence[];
  options: ParsedFitOptions;
  /** Fit the last completed doubling episode, not everything given. */
  episodic: boolean;
};

/** What every method returns. */
export type Estimate = Pick<Provenance, "sources" | "differences" | "warnings"> & {
  nu: Float64Array;
  /** W by rows, positive definite on the free positions. */
  information: Float64Array;
  alpha: number;
  beta: number;
  explorationRate: number;
  aggregate: Float64Array | null;
  /** Where they are not those of the target's whole log. */
  provenance?: Partial<Pick<Provenance, "decisions" | "purchases" | "logLikelihood" | "through">>;
};

/** The markets that have something to say, the target first. */
export function marketsOf({ target, sources }: Problem): Evidence[] {
  return [target, ...sources].filter(({ profiles }) => profiles.length > 0);
}

export function logsOf(markets: Evidence[]): NonNullable<Evidence["log"]>[] {
  return markets.flatMap(({ log }) => log ?? []);
}

export function decisionsOf(markets: Evidence[]): number {
  return markets.reduce((sum, { decisions }) => sum + decisions, 0);
}

/** In the order of the logs' own columns. */
export function featureNamesOf(problem: Problem): string[] {
  const features = marketsOf(problem).flatMap(({ profiles }) =>
    profiles.flatMap((p) => p.features),
  );
  return [...new Set(features.map(({ name }) => name))];
}
