import { type FitOptions, fitOptionsSchema, type Method } from "../../shared/schema/fit-options.js";
import type { Model } from "../../shared/schema/model.js";
import { parse } from "../../shared/schema/parse.js";
import { screenLog } from "../dataset/screen.js";
import { assembleModel } from "./assemble-model.js";
import { type DiagnosisOptions, examineEstimate, examineProblem } from "./checks/diagnose.js";
import { estimateAdaptive } from "./methods/adaptive/estimate.js";
import { estimateMle } from "./methods/mle.js";
import { estimateByPaper } from "./methods/paper/estimate.js";
import { buildProblem, type FitInput } from "./problem/build-problem.js";
import type { Estimate, Problem } from "./problem/problem.js";

const ESTIMATORS: Record<Method, (problem: Problem) => Estimate> = {
  adaptive: estimateAdaptive,
  tjap: estimateByPaper,
  pooled: estimateByPaper,
  "target-only": estimateByPaper,
  mle: estimateMle,
};

/** Fits one market's model. The same input always gives the same model. */
export function fitMarket(given: FitInput & DiagnosisOptions, fitOptions: FitOptions = {}): Model {
  const options = parse(fitOptionsSchema, fitOptions, "options");
  const screened: string[] = [];
  const data = given.data.map((log) => screenLog(log, (message) => screened.push(message)));
  const input = { ...given, data };
  const built = buildProblem(input, options);
  const { problem, warnings } = examineProblem(built.problem, {
    ...input,
    rebuild: (coding) => buildProblem(input, options, coding).problem,
  });
  const estimate = ESTIMATORS[options.method](problem);
  warnings.push(...estimate.warnings, ...examineEstimate(problem, estimate));
  return assembleModel(problem, {
    ...estimate,
    warnings: [...screened, ...built.warnings, ...warnings],
  });
}
