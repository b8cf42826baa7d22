import { sum } from "../../../../shared/math/sum.js";
import { visitCount } from "../../../dataset/market-data.js";
import { likelihoodOf, sliceDesign } from "../../likelihood/likelihood.js";
import { type Objective, sumOf } from "../../likelihood/objective.js";
import type { Estimate, Problem } from "../../problem/problem.js";
import { episodeAt } from "./episodes.js";

/** The target's evidence for one fit. `decisions` is |T_m|, with old decisions at their weight. */
export type TargetSample = {
  objective: Objective;
  decisions: number;
  describe(nu: Float64Array): Estimate["provenance"];
};

/** The last completed episode, or the whole log. Evidence inherited from a model always counts. */
export function targetSampleOf({ target, size, episodic }: Problem): TargetSample {
  if (!target.log) {
    return { objective: target.objective, decisions: target.decisions, describe: () => undefined };
  }
  const { data, design } = target.log;
  const logged = data.chosen.length;
  const inherited = target.decisions - visitCount(data);
  // A sales table's visits have no order to cut into episodes.
  const span =
    episodic && !data.counts ? episodeAt(logged, design.d).fitted : { from: 0, to: logged };
  const episode = sliceDesign(design, span.from, span.to);
  const likelihood = likelihoodOf(episode);
  const count = episode.chosen.length;

  function describe(nu: Float64Array): Estimate["provenance"] {
    if (count === logged) return undefined;
    const leftOut = data.chosen.filter((item, t) => item >= 0 && (t < span.from || t >= span.to));
    const newest = data.times[span.to - 1];
    return {
      decisions: inherited + count,
      purchases: target.purchases - leftOut.length,
      logLikelihood: -likelihoodOf({ ...episode, weights: null }).expand(nu).value,
      through: Number.isNaN(newest) ? null : new Date(newest).toISOString(),
    };
  }

  return {
    objective: target.summarized ? sumOf(size, [likelihood, target.summarized]) : likelihood,
    decisions: inherited + (episode.weights ? sum(episode.weights) : count),
    describe,
  };
}
