import { createPolicy } from "../../../shared/policy/policy.js";
import type { FitOptions } from "../../../shared/schema/fit-options.js";
import type { Model } from "../../../shared/schema/model.js";
import { PASSING_ISSUES } from "../../fit/checks/data-issue.js";
import { fitMarket } from "../../fit/fit-market.js";
import { episodeAt, type Span } from "../../fit/methods/paper/episodes.js";
import { curvatureInRounds, gateWindow } from "../../fit/methods/paper/gate.js";
import { hasGrown } from "../../job/due.js";
import { logOf } from "./logs.js";
import { type Learner, randomOffer, type Setup } from "./world.js";

const TARGET = "target";

/** With `episode`, the sources give only its rounds, as in Algorithm 1. */
function fitVisits({ sizes, target, sources }: Setup, options: FitOptions, episode?: Span): Model {
  const data = [
    logOf(TARGET, target, sizes.features),
    ...sources.map((visits, h) =>
      logOf(`source${h + 1}`, visits.slice(episode?.from, episode?.to), sizes.features),
    ),
  ];
  const input = { data, episodic: episode !== undefined, tolerate: PASSING_ISSUES };
  return fitMarket(input, { ...options, target: TARGET });
}

function serve(model: Model): Learner {
  const policy = createPolicy(model);
  return ({ request }) => {
    const { items, reason } = policy.decide(request());
    const offer = items.map(({ id, price }) => ({ index: Number(id), price }));
    return { offer, forced: reason === "explore" };
  };
}

/** The default method as it ships: all history, refitted as often as `tjap train` would. */
export function createAdaptive(setup: Setup): Learner {
  let decide = serve(fitVisits(setup, {}));
  let fitted = 0;
  return (turn) => {
    const { length } = setup.target;
    if (hasGrown(length - fitted, fitted)) {
      [decide, fitted] = [serve(fitVisits(setup, {})), length];
    }
    return decide(turn);
  };
}

/** Algorithm 1, round by round. With `pooled` as its method it is Pool(H). */
export function createEpisodic(setup: Setup, options: FitOptions): Learner {
  const { sizes, target, random } = setup;
  // The model's d counts its intercept.
  const d = sizes.features + 1;
  let episode: { model: Model; decide: Learner; isIdentified: boolean } | undefined;
  return (turn) => {
    const { fitted, current } = episodeAt(target.length, d);
    if (target.length > 0 && target.length === current.from) {
      const model = fitVisits(setup, options, fitted);
      episode = { model, decide: serve(model), isIdentified: false };
    }
    if (episode) {
      const window = gateWindow(episode.model, current, options.tuning);
      if (current.to - turn.t >= window) return episode.decide(turn);
      // V_t only grows, so a gate that has shut stays shut for the episode.
      episode.isIdentified ||=
        curvatureInRounds(episode.model, logOf(TARGET, target, sizes.features)) > window;
      if (episode.isIdentified) return episode.decide(turn);
    }
    return { offer: randomOffer(random, sizes), forced: true };
  };
}
