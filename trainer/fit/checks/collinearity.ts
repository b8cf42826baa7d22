import { parameterAt, positionOf } from "../../../shared/model/parameters.js";
import type { Coding, Column } from "../../../shared/schema/coding.js";
import { counted, quote, quoteAll } from "../../../shared/text.js";
import { featureNamesOf, marketsOf, type Problem } from "../problem/problem.js";
import type { DataIssue } from "./data-issue.js";
import { findDependences } from "./dependence.js";
import { checkFixedPrices, hasFixedPrices, startsFromPrior } from "./prices.js";

/** With `coding`, the problem must be built again in it. */
type Review = { issues: DataIssue[]; coding?: Coding };

/** A column, and the others that explain it. The intercept is not listed among those. */
type Repeat = { column: Column; others: Column[] };

/** With fewer rows than this to a parameter, columns may coincide by chance. */
const ROWS_NEEDED = 3;

const namesOf = (columns: Column[]): string => quoteAll(columns.map(({ name }) => name));

/** Of two columns that say the same, the one that comes first here is kept. */
function byPrecedence(problem: Problem): number[] {
  const names = featureNamesOf(problem);
  return problem.coding.columns
    .map(({ factors, sensitivity }, j) => ({
      j,
      key: [Number(!sensitivity), factors.length, names.indexOf(factors[0]?.feature)],
    }))
    .sort((a, b) => a.key[0] - b.key[0] || a.key[1] - b.key[1] || a.key[2] - b.key[2])
    .map(({ j }) => j);
}

/** The repeats in θ's block and in γ's. γ's intercept is the price itself. */
function findRepeats(problem: Problem): { theta: Repeat[]; gamma: Repeat[] } {
  const { columns } = problem.coding;
  const d = columns.length;
  const order = byPrecedence(problem);
  const sensitivities = order
    .filter((j) => columns[j].sensitivity)
    .map((j) => positionOf("gamma", j, d));
  const repeats: { theta: Repeat[]; gamma: Repeat[] } = { theta: [], gamma: [] };
  for (const { position, partners } of findDependences(problem, [...order, ...sensitivities])) {
    const { part, column: j } = parameterAt(position, d);
    const column = columns[j];
    const others = [...new Set(partners.map((k) => parameterAt(k, d).column))].filter((j) => j > 0);
    if (part === "gamma" && repeats.theta.some((repeat) => repeat.column === column)) continue;
    repeats[part].push({
      column,
      others: others.map((j) => columns[j]),
    });
  }
  return repeats;
}

function describe({ column, others }: Repeat): string {
  const name = `Column ${quote(column.name)}`;
  if (others.length === 0) return `${name} is constant`;
  return others.length === 1
    ? `${name} is a copy of ${namesOf(others)}, up to its units`
    : `${name} is collinear with ${namesOf(others)}: it can be computed from them`;
}

function leaveOut({ features, columns, priceScale }: Coding, unwanted: Column[]): Coding {
  const kept = columns.filter((column) => !unwanted.includes(column));
  const used = new Set(kept.flatMap(({ factors }) => factors.map(({ feature }) => feature)));
  return { features: features.filter(({ name }) => used.has(name)), columns: kept, priceScale };
}

/** For a price that the other columns explain in full. */
function reviewPrice(problem: Problem, others: Column[]): Review {
  const fixed = others.length === 0 || marketsOf(problem).every(hasFixedPrices);
  if (!fixed && others.length === 1 && others[0].factors.every((f) => f.level === undefined)) {
    const message = `Column ${namesOf(others)} is a copy of the price, up to its units, so it is left out and its effect is counted as the price's.`;
    return { issues: [{ code: "collinear", message }], coding: leaveOut(problem.coding, others) };
  }
  const message = fixed
    ? "Prices never vary: each item is always offered at the same price. Prices cannot be learned from this log, because nothing separates what an item's price does from the item's own appeal. Log visits at two or more prices for each item, or add a market that has them."
    : `Prices never vary apart from ${namesOf(others)}: the price is collinear with them. Prices cannot be learned while those columns could explain the same effect. Leave one of them out, or vary prices by themselves.`;
  return { issues: [{ code: "fixed_prices", message, grave: true }] };
}

function reviewSensitivities({ coding, options }: Problem, repeats: Repeat[]): Review {
  const unknown = repeats.map(({ column }) => column);
  const finding = `Prices vary too little to show how price sensitivity depends on ${namesOf(unknown)}`;
  if (options.method !== "mle") {
    return { issues: [{ code: "collinear", message: `${finding}. The penalty decides it.` }] };
  }
  const columns = coding.columns.map((column) =>
    unknown.includes(column) ? { ...column, sensitivity: false } : column,
  );
  return {
    issues: [{ code: "collinear", message: `${finding}, so that effect is fixed at 0.` }],
    coding: { ...coding, columns },
  };
}

/**
 * `mle` has no answer until every repeat is gone. The penalised methods drop only copies: features
 * may be collinear just because few items were tried, and their uncertainty leads to trying others.
 */
export function reviewColumns(problem: Problem): Review {
  const penalised = problem.options.method !== "mle";
  const profiles = marketsOf(problem).flatMap((market) => market.profiles);
  const rows = profiles.reduce((sum, { prices }) => sum + prices.count, 0);
  const { length } = problem.free;
  if (penalised && rows < ROWS_NEEDED * length) return { issues: checkFixedPrices(problem) };
  if (rows < length) {
    const message = `${counted(rows, "row")} cannot determine ${counted(length, "coefficient")}. Choose fewer features, or use the default method, which works from any number of decisions.`;
    return { issues: [{ code: "too_few_decisions", message, grave: true }] };
  }

  const { theta, gamma } = findRepeats(problem);
  const report = (repeats: Repeat[], outcome: string): DataIssue[] =>
    repeats.map((repeat) => ({ code: "collinear", message: `${describe(repeat)}. ${outcome}` }));
  const needless = theta.filter(({ others }) => !penalised || others.length <= 1);
  if (needless.length > 0) {
    const columns = needless.map(({ column }) => column);
    return {
      issues: report(needless, "It is left out."),
      coding: leaveOut(problem.coding, columns),
    };
  }

  const repeats = startsFromPrior(problem) ? [] : gamma;
  const priceRepeats = repeats[0]?.column === problem.coding.columns[0];
  let review: Review = { issues: [] };
  if (priceRepeats) review = reviewPrice(problem, repeats[0].others);
  else if (repeats.length > 0) review = reviewSensitivities(problem, repeats);
  if (review.coding) return review;
  return {
    issues: [
      ...(priceRepeats ? [] : checkFixedPrices(problem)),
      ...review.issues,
      ...report(theta, "Their joint effect is fitted, but its split among them is a guess."),
    ],
  };
}
