import { type FitOptions, fitOptionsSchema } from "../shared/schema/fit-options.js";
import { type Model, parseModel } from "../shared/schema/model.js";
import type { Observation } from "../shared/schema/observation.js";
import { parse } from "../shared/schema/parse.js";
import { fromObservations } from "./dataset/from-observations.js";
import { type Evaluation, evaluateLogs, readingFor } from "./evaluate/log-loss.js";
import { fitMarket } from "./fit/fit-market.js";

/** Fits the target's model, with every other market in `observations` as a source. */
export async function fit(
  observations: Iterable<Observation>,
  options: FitOptions = {},
): Promise<Model> {
  const { features, interactions = [], categorical } = parse(fitOptionsSchema, options, "options");
  const [warnings, unread]: string[][] = [[], []];
  const data = fromObservations(observations, {
    features: features && [...features, ...interactions.flat()],
    categorical,
    onWarning: (message) => warnings.push(message),
    onUnread: (name) => unread.push(name),
  });
  const model = fitMarket({ data, unread }, options);
  model.provenance.warnings.unshift(...warnings);
  return model;
}

/** The mean negative log-likelihood of the model's market, or of all if it is not among them. */
export function evaluate(model: Model, observations: Iterable<Observation>): Evaluation {
  const checked = parseModel(model);
  return evaluateLogs(checked, fromObservations(observations, readingFor(checked)));
}
