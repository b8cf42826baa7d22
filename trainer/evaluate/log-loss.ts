import { InputError } from "../../shared/errors.js";
import type { Model } from "../../shared/schema/model.js";
import { quote, quoteAll } from "../../shared/text.js";
import { type MarketData, visitCount } from "../dataset/market-data.js";
import { totalLoss } from "../fit/score/log-losses.js";

export type Evaluation = { decisions: number; logLoss: number };

/** The logs that a model speaks for: its own market's, or all of them if that is not among them. */
export function logsFor(model: Model, markets: MarketData[]): MarketData[] {
  const own = markets.filter(({ market }) => market === model.market);
  const fittedToAll = model.method === "mle" && model.provenance.sources.length > 0;
  return own.length > 0 && !fittedToAll ? own : markets;
}

export function evaluateLogs(model: Model, markets: MarketData[]): Evaluation {
  let [decisions, total] = [0, 0];
  for (const data of logsFor(model, markets)) {
    decisions += visitCount(data);
    total += totalLoss(model, data);
  }
  if (decisions === 0) throw new InputError("no_decisions", "There are no decisions to evaluate.");
  return { decisions, logLoss: total / decisions };
}

/** Reasons to doubt that these logs are the ones to judge the model by. */
export function mismatches(model: Model, markets: MarketData[]): string[] {
  const used = logsFor(model, markets);
  const name = quote(model.market);
  const warnings: string[] = [];
  if (used.length < markets.length) {
    warnings.push(`Only the model's own market is evaluated: ${name}.`);
  } else if (model.method !== "mle" && !used.some(({ market }) => market === model.market)) {
    const others = quoteAll(used.map(({ market }) => market));
    warnings.push(`The model is for ${name}, which no log has. It is evaluated on ${others}.`);
  }
  const absent = model.coding.features
    .map((feature) => feature.name)
    .filter((feature) => !used.some(({ features }) => features.has(feature)));
  if (absent.length > 0) {
    warnings.push(
      `The model uses ${quoteAll(absent)}, which the logs lack and so count as missing.`,
    );
  }
  return warnings;
}

/** How to read a log so that its features have the kinds that the model expects. */
export function readingFor({ coding }: Model): { features: string[]; categorical: string[] } {
  return {
    features: coding.features.map(({ name }) => name),
    categorical: coding.features.filter(({ kind }) => kind === "category").map(({ name }) => name),
  };
}
