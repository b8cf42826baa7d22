import { columnCount } from "../../../../shared/model/parameters.js";
import { addScaled } from "../../likelihood/objective.js";
import type { Estimate, Problem } from "../../problem/problem.js";
import { weighSources } from "./covariate-shift.js";
import { warmUpLength } from "./episodes.js";
import { ridgeMatrix } from "./prior.js";
import { varianceRadius } from "./radii.js";
import { targetSampleOf } from "./target-sample.js";
import { aggregateThenDebias, pool } from "./transfer.js";
import { constantsOf } from "./tuning.js";

/**
 * Algorithm 1 warms up on the target's own visitors, and the trainer ends the warm-up. A fit outside
 * the episodes may be served for good, so it explores only when no market has enough to go on.
 */
function isWarmingUp({ size, target, sources, episodic }: Problem): boolean {
  const counted = episodic ? [target] : [target, ...sources];
  return (
    counted.reduce((sum, { decisions }) => sum + decisions, 0) < warmUpLength(columnCount(size))
  );
}

/** The paper's family of methods: `tjap`, `pooled` and `target-only`. */
export function estimateByPaper(given: Problem): Estimate {
  const { size, free, options } = given;
  const problem = options.method === "target-only" ? { ...given, sources: [] } : given;
  const constants = constantsOf(options.method, problem.sources.length, options.tuning);
  const target = targetSampleOf(problem);
  const { weighted: sources, warnings } = weighSources(problem);
  const fit = options.method === "pooled" || sources.length === 0 ? pool : aggregateThenDebias;
  const { fisher, ...estimate } = fit(problem, { target, sources, constants });
  const warmingUp = isWarmingUp(problem);
  if (warmingUp) {
    warnings.push(
      `This model makes random offers, within the price rules, until "${problem.target.market}" has ${warmUpLength(columnCount(size))} decisions and is trained again.`,
    );
  }
  return {
    ...estimate,
    information: addScaled(ridgeMatrix(size, constants), fisher),
    alpha: varianceRadius(fisher, { decisions: target.decisions, free }, constants),
    explorationRate: Number(warmingUp),
    sources: problem.sources.map(({ market, decisions }, h) => ({
      market,
      decisions,
      weight: sources[h].share,
    })),
    warnings,
    provenance: target.describe(estimate.nu),
  };
}
