import { InputError } from "../../../shared/errors.js";
import type { Coding } from "../../../shared/schema/coding.js";
import {
  decisionsOf,
  type Estimate,
  featureNamesOf,
  marketsOf,
  type Problem,
} from "../problem/problem.js";
import { reviewColumns } from "./collinearity.js";
import { type DataIssue, FEW_DECISIONS, type IssueCode } from "./data-issue.js";
import { checkNames, idleOptions } from "./options.js";
import { checkOutcomes } from "./outcomes.js";
import { checkPriceUnits, checkRisingDemand } from "./prices.js";
import { checkRunaway, checkSeparation } from "./separation.js";

export type DiagnosisOptions = {
  /** Issues that a penalised method only warns of, because the caller's next offers will mend them. */
  tolerate?: IssueCode[];
  /** Features that the logs have but that were not read, from which to suggest a name. */
  unread?: string[];
};

/** Below this, a run of visits that all end alike may be a young market's luck. */
const CONCLUSIVE_DECISIONS = 300;

/** Throws the first issue that rules a fit out, and returns the others as warnings. */
function judge(issues: DataIssue[], problem: Problem, tolerate: IssueCode[] = []): string[] {
  const decisions = decisionsOf(marketsOf(problem));
  for (const { code, message, grave } of issues) {
    const needed = code === "unknown_feature" ? FEW_DECISIONS : CONCLUSIVE_DECISIONS;
    const refused =
      problem.options.method === "mle" || (decisions >= needed && !tolerate.includes(code));
    if (grave && refused) throw new InputError(code, message);
  }
  return issues.map(({ message }) => message);
}

function isTiny(problem: Problem): boolean {
  return problem.options.method !== "mle" && decisionsOf(marketsOf(problem)) < FEW_DECISIONS;
}

/** Checks a problem before it is fitted, and builds it again without columns that add nothing. */
export function examineProblem(
  given: Problem,
  { rebuild, tolerate, unread = [] }: DiagnosisOptions & { rebuild: (coding: Coding) => Problem },
): { problem: Problem; warnings: string[] } {
  const warnings: string[] = [];
  const note = (issues: DataIssue[]): number => warnings.push(...judge(issues, given, tolerate));
  const markets = marketsOf(given);
  if (markets.length === 0 && given.options.method === "mle") {
    throw new InputError("too_few_decisions", "There are no decisions, and mle needs some.");
  }
  if (markets.length > 0) {
    note(checkNames(given.options, [...new Set([...featureNamesOf(given), ...unread])]));
    note(checkPriceUnits(given));
    warnings.push(...idleOptions(given));
  }
  if (isTiny(given)) return { problem: given, warnings };

  note(checkOutcomes(markets));
  for (let problem = given; ; ) {
    const { issues, coding } = reviewColumns(problem);
    note(issues);
    if (!coding) {
      note(checkSeparation(problem));
      return { problem, warnings };
    }
    problem = rebuild(coding);
  }
}

/** Checks what only the fitted coefficients can show. */
export function examineEstimate(problem: Problem, estimate: Estimate): string[] {
  if (isTiny(problem)) return [];
  const runaway = problem.options.method === "mle" ? checkRunaway(problem, estimate) : [];
  return judge([...runaway, ...checkRisingDemand(problem, estimate)], problem);
}
