import { type FitOptions, fitOptionsSchema } from "../shared/schema/fit-options.js";
import { type Model, parseModel } from "../shared/schema/model.js";
import type { Observation } from "../shared/schema/observation.js";
import { parse } from "../shared/schema/parse.js";
import { fromObservations } from "./dataset/from-observations.js";
import { type Evaluation, evaluateLogs, readingFor } from "./evaluate/log-loss.js";
import { fitMarket } from "./fit/fit-market.js";

/**
 * Fits the model of `options.target`, with every other market in `observations` as a source. The
 * target may have none of its own. The same input gives the same model.
 *
 * @throws InputError for an observation or option that cannot be used, naming the field.
 * @example
 * const model = await fit(observations, { target: "berlin" });
 * const { warnings } = model.provenance;
 */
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

/**
 * The mean negative log-likelihood of the choices made; lower is better. It scores the model's own
 * market, or all of them if that is not among the observations.
 *
 * @example
 * const { logLoss } = evaluate(model, lastWeek);
 */
export function evaluate(model: Model, observations: Iterable<Observation>): Evaluation {
  const checked = parseModel(model);
  return evaluateLogs(checked, fromObservations(observations, readingFor(checked)));
}
