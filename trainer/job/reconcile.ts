import { numberOf } from "../../shared/model/features/values.js";
import { quote } from "../../shared/text.js";
import type { MarketData } from "../dataset/market-data.js";
import type { FeatureProfile } from "../fit/coding/profile.js";
import type { FitInput } from "../fit/problem/build-problem.js";
import { type MarketSummary, summaryOfModel } from "../fit/summary/summary.js";

type Kind = FeatureProfile["kind"];

function rowsOf(feature: FeatureProfile): number {
  return feature.kind === "number"
    ? feature.count
    : feature.counts.reduce((sum, [, count]) => sum + count, 0);
}

/** Each feature's kind in the most rows. */
function commonKinds(summaries: MarketSummary[]): Map<string, Kind> {
  const leads = new Map<string, number>();
  for (const feature of summaries.flatMap(({ features }) => features)) {
    const vote = (feature.kind === "number" ? 1 : -1) * rowsOf(feature);
    leads.set(feature.name, (leads.get(feature.name) ?? 0) + vote);
  }
  return new Map([...leads].map(([name, lead]) => [name, lead >= 0 ? "number" : "category"]));
}

/** Requests may send 64 as "64". Such text is read as numbers where a model already does so. */
function asNumbersWhere(data: MarketData, kinds: Map<string, Kind>): MarketData {
  const features = new Map(data.features);
  for (const [name, column] of data.features) {
    if (column.kind !== "category" || kinds.get(name) !== "number") continue;
    const numbers = column.levels.map(numberOf);
    if (numbers.some(Number.isNaN)) continue;
    features.set(name, {
      kind: "number",
      values: Float64Array.from(column.codes, (code) => numbers[code] ?? Number.NaN),
    });
  }
  return { ...data, features };
}

/**
 * A model has one coding, so a feature cannot be a number in one market and text in another. The
 * target's kind wins, because that is what its requests send; summaries of the other kind lose
 * the feature. An inherited model of the other kind cannot be used at all.
 */
export function reconcileKinds(
  input: FitInput,
  target: string,
  warn: (message: string) => void,
): FitInput {
  const { summaries = [] } = input;
  const inherited = input.inherited ? [summaryOfModel(input.inherited)] : [];
  const own = commonKinds([...summaries.filter(({ market }) => market === target), ...inherited]);
  const kinds = new Map([...commonKinds(summaries), ...own]);
  const data = input.data.map((log) => asNumbersWhere(log, kinds));
  for (const [name, { kind }] of data.flatMap(({ features }) => [...features])) {
    kinds.set(name, kind);
  }

  function conflictsIn({ market, features }: MarketSummary): string[] {
    const names = features
      .filter(({ name, kind }) => kind !== kinds.get(name))
      .map(({ name }) => name);
    for (const name of names) {
      const [here, there] =
        kinds.get(name) === "number" ? ["a number", "text"] : ["text", "a number"];
      const where = market === target ? "its earlier data" : quote(market);
      warn(
        `Feature ${quote(name)} is ${here} here, but ${there} in ${where}, which is not used for it.`,
      );
    }
    return names;
  }

  const agreeing = summaries.map((summary) => {
    const conflicts = conflictsIn(summary);
    const keep = ({ name }: { name: string }): boolean => !conflicts.includes(name);
    const coding = { ...summary.coding, features: summary.coding.features.filter(keep) };
    return { ...summary, features: summary.features.filter(keep), coding };
  });
  const usable = inherited.every((summary) => conflictsIn(summary).length === 0);
  return { ...input, data, summaries: agreeing, inherited: usable ? input.inherited : undefined };
}
