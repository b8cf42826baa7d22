export { InputError } from "../shared/errors.js";
export { coefficientsOf } from "../shared/model/coefficients.js";
export {
  type Elasticity,
  type ElasticityQuery,
  itemElasticity,
} from "../shared/model/elasticity.js";
export { modelId } from "../shared/model/identity.js";
export type {
  Candidate,
  Constraints,
  Optimizer,
  OptimizerOptions,
  Optimum,
} from "../shared/optimizer/optimizer.js";
export { createOptimizer } from "../shared/optimizer/optimizer.js";
export { createPolicy, type Policy, type PolicyOptions } from "../shared/policy/policy.js";
export type { Decision } from "../shared/schema/decision.js";
export type { Features } from "../shared/schema/fields.js";
export type { FitOptions, Method } from "../shared/schema/fit-options.js";
export type { PolicyRequest } from "../shared/schema/inputs.js";
export type { Model } from "../shared/schema/model.js";
export type { Observation } from "../shared/schema/observation.js";
export type { Evaluation } from "./evaluate/log-loss.js";
export { evaluate, fit, type LogOptions, readLogs } from "./library.js";
