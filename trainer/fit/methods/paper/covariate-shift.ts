import type { Design } from "../../likelihood/design.js";
import { likelihoodOf } from "../../likelihood/likelihood.js";
import { dot, type Objective } from "../../likelihood/objective.js";
import type { Evidence, Problem } from "../../problem/problem.js";
import { importanceWeights } from "./importance.js";
import { mismatchOf } from "./mismatch.js";

/** `omega` is ω_h in (11) and (12). `share` is how much of the source's log counts, from 0 to 1. */
export type WeightedSource = { objective: Objective; omega: number; share: number };

/** c in §3.4 (ii): a source counts in full while the density ratio stays below it. */
const RATIO_CAP = 2;
/** Keeps (12) defined when every source is far from the target. */
const MIN_OMEGA = 1e-6;

function weighDecisions(target: Design, source: Design): WeightedSource {
  const ratios = importanceWeights(target, source);
  const weights = ratios.map((ratio, t) => ratio * (source.weights?.[t] ?? 1));
  // Kish's effective sample size, as a share of the real one.
  const share = Math.min(1, ratios.length / dot(ratios, ratios));
  return { objective: likelihoodOf({ ...source, weights }), omega: 1, share };
}

function weighMarket({ target, coding, options }: Problem, source: Evidence): WeightedSource {
  const features = coding.features.map(({ name }) => name);
  const { chi2, bound } = mismatchOf(target.profiles, source.profiles, features);
  const weight =
    options.covariateShift === "capped" ? Math.min(1, RATIO_CAP / bound) : 1 / (1 + chi2);
  const omega = Math.max(MIN_OMEGA, weight);
  return { objective: source.objective, omega, share: omega };
}

/** §3.4: discounts the sources whose items and visits do not look like the target's. */
export function weighSources(problem: Problem): { weighted: WeightedSource[]; warnings: string[] } {
  const { target, sources, options } = problem;
  const { covariateShift = "none" } = options;
  const warnings: string[] = [];
  const weighted = sources.map((source) => {
    if (covariateShift === "none" || target.decisions === 0) {
      return { objective: source.objective, omega: 1, share: 1 };
    }
    if (covariateShift !== "importance") return weighMarket(problem, source);
    if (target.log && source.log) return weighDecisions(target.log.design, source.log.design);
    warnings.push(
      `Importance weights need the logs of both "${target.market}" and "${source.market}". One is known only by its summary, so the source has a chi2 weight.`,
    );
    return weighMarket(problem, source);
  });
  return { weighted, warnings };
}
