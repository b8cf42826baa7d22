import { InputError } from "../../shared/errors.js";
import { createRandom } from "../../shared/math/random.js";
import { meanOfEach } from "../../shared/math/sum.js";
import type { Method, ParsedFitOptions } from "../../shared/schema/fit-options.js";
import { quote, quoteAll } from "../../shared/text.js";
import { type MarketData, visitCount } from "../dataset/market-data.js";
import { selectDecisions } from "../dataset/select.js";
import { PASSING_ISSUES } from "../fit/checks/data-issue.js";
import { fitMarket } from "../fit/fit-market.js";
import { evaluateLogs } from "./log-loss.js";
import { MIN_HELD_OUT, type Split, splitAtRandom, splitByVisitors, splitCounts } from "./split.js";

export type ComparisonPlan = {
  /** How many of the target's decisions a fit is given. */
  sizes: number[];
  repeats: number;
  seed: number;
  /** Take the target's decisions from this many repeat visitors. */
  visitors?: number;
  onProgress?: (message: string) => void;
};

/** Mean held-out log loss, by method. */
export type LogLosses = Partial<Record<Method, number>>;

export type Comparison = {
  /** The method on trial, then `pooled` and `target-only`. */
  methods: Method[];
  /** Over the markets that have enough decisions for the size, each counting once. */
  sizes: { size: number; markets: number; logLoss: LogLosses }[];
  markets: { market: string; size: number; logLoss: LogLosses }[];
  warnings: string[];
};

/** The markets that take a turn as the new one. */
function targetsOf(data: MarketData[], target: string | undefined): MarketData[] {
  const names = quoteAll(data.map(({ market }) => market));
  if (data.length < 2) {
    throw new InputError("no_sources", `Comparing needs two markets. The logs have only ${names}.`);
  }
  const targets = data.filter(({ market }) => target === undefined || market === target);
  if (targets.length > 0) return targets;
  throw new InputError("no_target", `No log has the market ${quote(target)}. They have ${names}.`);
}

function splitOf(
  log: MarketData,
  { sizes, visitors, seed }: ComparisonPlan,
  repeat: number,
): Split {
  const random = createRandom(`${seed}/${log.market}/${repeat}`);
  if (visitors === undefined && log.counts) return splitCounts(log, Math.max(...sizes), random);
  if (visitors === undefined) {
    const feasible = sizes.filter((size) => size + MIN_HELD_OUT <= log.chosen.length);
    return splitAtRandom(log, Math.max(0, ...feasible), random);
  }
  if (log.visitors.levels.length > 0) return splitByVisitors(log, visitors, random);
  throw new InputError(
    "no_visitors",
    `Market ${quote(log.market)} has no visitor column, so its repeat visitors cannot be found.`,
  );
}

/**
 * Rehearses a launch: each market in turn is the target, with a few of its decisions and all of the
 * other markets'. Every method gets the same decisions and is judged on the same held-out ones.
 */
export function compareMethods(
  { data, unread, options }: { data: MarketData[]; unread: string[]; options: ParsedFitOptions },
  plan: ComparisonPlan,
): Comparison {
  const methods = [...new Set<Method>([options.method, "pooled", "target-only"])];
  const targets = targetsOf(data, options.target);
  const sizes = [...new Set(plan.sizes)].sort((a, b) => a - b);
  // What is wrong with the logs as a whole is said once, and not for every sample of them.
  const { warnings } = fitMarket(
    { data, unread },
    { ...options, target: targets[0].market },
  ).provenance;
  // A small sample may lack a feature that the options name, and that is no misspelling.
  const known = [...data.flatMap(({ features }) => [...features.keys()]), ...unread];
  const lenient = { tolerate: PASSING_ISSUES, unread: known };

  /** Fits every method with only the `training` decisions of `log`, and scores it. */
  function trial(log: MarketData, training: number[], heldOut: MarketData): LogLosses {
    training.sort((a, b) => a - b);
    // Each entry of `training` is one visit, also in a sales table.
    const sample = { ...selectDecisions(log, training), counts: undefined };
    const input = { ...lenient, data: data.map((other) => (other === log ? sample : other)) };
    const losses = methods.map((method) => {
      const model = fitMarket(input, { ...options, method, target: log.market });
      return [method, evaluateLogs(model, [heldOut]).logLoss];
    });
    return Object.fromEntries(losses);
  }

  const markets = targets.flatMap((log, k) => {
    const trials = sizes.map((): LogLosses[] => []);
    for (let repeat = 0; repeat < plan.repeats; repeat++) {
      plan.onProgress?.(
        `Market ${k + 1} of ${targets.length}, sample ${repeat + 1} of ${plan.repeats}`,
      );
      const split = splitOf(log, plan, repeat);
      const heldOut = selectDecisions(log, split.heldOut);
      if (visitCount(heldOut) < MIN_HELD_OUT / 2) continue;
      for (const [s, size] of sizes.entries()) {
        if (size <= split.pool.length)
          trials[s].push(trial(log, split.pool.slice(0, size), heldOut));
      }
    }
    return sizes.flatMap((size, s) =>
      trials[s].length > 0 ? { market: log.market, size, logLoss: meanOfEach(trials[s]) } : [],
    );
  });
  if (markets.length === 0) {
    throw new InputError(
      "too_few_decisions",
      `No market has ${sizes[0]} decisions to train on and ${MIN_HELD_OUT} more to hold out.`,
    );
  }

  const bySize = sizes.flatMap((size) => {
    const losses = markets.filter((row) => row.size === size).map((row) => row.logLoss);
    if (losses.length < targets.length) {
      warnings.push(
        `Size ${size} leaves out ${targets.length - losses.length} of ${targets.length} markets, which have too few decisions${plan.visitors ? " from so few visitors" : ""}.`,
      );
    }
    if (losses.length === 0) return [];
    return { size, markets: losses.length, logLoss: meanOfEach(losses) };
  });
  return { methods, sizes: bySize, markets, warnings };
}
