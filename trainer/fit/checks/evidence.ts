import type { Evidence, Problem } from "../problem/problem.js";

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
