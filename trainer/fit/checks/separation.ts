import { cholesky } from "../../../shared/math/cholesky.js";
import { parameterAt } from "../../../shared/model/parameters.js";
import type { Coding } from "../../../shared/schema/coding.js";
import { quote, quoteAll } from "../../../shared/text.js";
import { columnsOf, levelName } from "../coding/code-feature.js";
import { type Design, startOf } from "../likelihood/design.js";
import { variancesOf } from "../likelihood/newton.js";
import { submatrix } from "../likelihood/objective.js";
import { type Estimate, logsOf, marketsOf, type Problem } from "../problem/problem.js";
import type { DataIssue } from "./data-issue.js";
import { curvatureAtZero } from "./dependence.js";

type Score = (design: Design, row: number) => number;
type Suspect = { name: string; isLevel: boolean; score: Score };

const ROUNDING = 1e-12;
/** In coded units, a standard error of 30: no finite estimate is of use beyond it. */
const WILD_VARIANCE = 1e3;
/** A variance that grows this much between ν = 0 and the estimate is on its way to infinity. */
const RUNAWAY = 1e5;

const NO_MAXIMUM =
  "The likelihood has no finite maximum. Leave the feature out, merge rare levels, or use the default method, which stays finite.";

/** Every column, every category's baseline, which has no column, and the price. */
function suspectsIn({ features, columns }: Coding): Suspect[] {
  const own = columns.map(({ name, factors }, j): Suspect => {
    const isLevel = factors.every(({ level }) => level !== undefined);
    return { name, isLevel, score: (design, row) => design.x[startOf(design, row) + j] };
  });
  const baselines = features.flatMap((feature): Suspect[] => {
    if (feature.kind !== "category") return [];
    const others = columnsOf(columns, feature.name).map((j) => own[j]);
    if (others.length < feature.levels.length - 1) return [];
    const score: Score = (design, row) => others.reduce((sum, o) => sum - o.score(design, row), 0);
    return [{ name: levelName(feature.name, feature.levels[0]), isLevel: true, score }];
  });
  const price: Suspect = { name: "price", isLevel: false, score: ({ prices }, row) => prices[row] };
  return [...own.slice(1), ...baselines, price];
}

/**
 * Whether, for some threshold, every shopper took the best score on offer and left when none was
 * above the threshold. In a sound log, the first few decisions disprove that.
 */
function separates(designs: Design[], score: Score, sign: number): boolean {
  let [lowestBought, highestLeft, lowest, highest] = [Infinity, -Infinity, Infinity, -Infinity];
  for (const design of designs) {
    const { starts, chosen } = design;
    for (let t = 0; t < chosen.length; t++) {
      let best = -Infinity;
      for (let row = starts[t]; row < starts[t + 1]; row++) {
        const value = sign * score(design, row);
        best = Math.max(best, value);
        lowest = Math.min(lowest, value);
      }
      highest = Math.max(highest, best);
      if (chosen[t] < 0) highestLeft = Math.max(highestLeft, best);
      else if (sign * score(design, starts[t] + chosen[t]) < best - ROUNDING) return false;
      else lowestBought = Math.min(lowestBought, best);
      if (highestLeft > lowestBought + ROUNDING) return false;
    }
  }
  return highest > lowest + ROUNDING && Number.isFinite(lowestBought + highestLeft);
}

/** Separation by a single column, which is the usual kind and can be named exactly. */
export function checkSeparation(problem: Problem): DataIssue[] {
  const markets = marketsOf(problem);
  if (markets.some(({ summarized }) => summarized)) return [];
  const designs = logsOf(markets).map(({ design }) => design);
  const [unsold, telling]: string[][] = [[], []];
  for (const { name, isLevel, score } of suspectsIn(problem.coding)) {
    if (separates(designs, score, 1)) telling.push(name);
    else if (separates(designs, score, -1)) (isLevel ? unsold : telling).push(name);
  }
  const findings = [
    ...telling.slice(0, 3).map((name) => `${quote(name)} alone predicts purchases without error`),
    ...(unsold.length > 0 ? [`items with ${quoteAll(unsold)} are never bought`] : []),
  ];
  if (findings.length === 0) return [];
  const grave = problem.options.method === "mle";
  const outcome = grave
    ? NO_MAXIMUM
    : "Only the penalty keeps such a coefficient finite. If the value is known only after the purchase, leave the feature out.";
  const message = `Perfect separation: ${findings.join("; ")}. ${outcome}`;
  return [{ code: "separation", message, grave }];
}

/** Separation by several columns together, which shows as an unpenalised fit that runs away. */
export function checkRunaway(problem: Problem, { information }: Estimate): DataIssue[] {
  const { free, coding } = problem;
  const fitted = variancesOf(information, free);
  const sound = cholesky(submatrix(information, free), free.length) !== null;
  if (sound && fitted.every((variance) => variance < WILD_VARIANCE)) return [];
  const atZero = variancesOf(curvatureAtZero(problem), free);
  const runaways = free.filter((_, k) => !(fitted[k] < RUNAWAY * atZero[k]));
  if (sound && runaways.length === 0) return [];
  const d = coding.columns.length;
  const names = (runaways.length > 0 ? runaways : free)
    .filter((i) => i > 0)
    .map((i) => parameterAt(i, d).column)
    .map((j) => (j === 0 ? "price" : coding.columns[j].name));
  const message = `Perfect separation: ${quoteAll([...new Set(names)])} together predict some or all choices without error. ${NO_MAXIMUM}`;
  return [{ code: "separation", message, grave: true }];
}
