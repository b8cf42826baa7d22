import { type Command, InvalidArgumentError, Option } from "commander";
import {
  estimationSchema,
  fitOptionsSchema,
  type ParsedFitOptions,
} from "../../../shared/schema/fit-options.js";
import { parse } from "../../../shared/schema/parse.js";
import type { MarketData } from "../../dataset/market-data.js";
import { screenLog } from "../../dataset/screen.js";
import { checkMarkets } from "../../fit/checks/options.js";
import { readLogs } from "../../logs/read-logs.js";
import { showProgress, warn } from "../print/terminal.js";
import { commaList, positiveNumber } from "./arguments.js";
import { type ReadFlags, readOptionsOf } from "./reading.js";

export type FitFlags = ReadFlags &
  Omit<ParsedFitOptions, "halfLifeDays" | "priceUnits"> & {
    halfLife?: number;
    priceUnit?: Record<string, number>;
  };

function namesOrNone(text: string): string[] {
  return text.trim() === "none" ? [] : commaList(text);
}

function addPairs(text: string, earlier: string[][] = []): string[][] {
  const pairs = commaList(text).map((pair) => pair.split(":").map((name) => name.trim()));
  if (pairs.every((pair) => pair.length === 2 && !pair.includes(""))) return [...earlier, ...pairs];
  throw new InvalidArgumentError("Expected pairs of features, such as brand:device.");
}

function addNumbers(text: string, earlier: Record<string, number> = {}): Record<string, number> {
  const entries = commaList(text).map((entry) => {
    const [, name, value] = /^(.+)=(.+)$/s.exec(entry) ?? [];
    if (!Number.isFinite(Number(value))) throw new InvalidArgumentError("Expected NAME=NUMBER.");
    return [name.trim(), Number(value)];
  });
  return { ...earlier, ...Object.fromEntries(entries) };
}

/** Adds the flags that say what to estimate, under the given heading of the help. */
export function addFitOptions(command: Command, heading: string): Command {
  const { covariateShift, tuning } = estimationSchema.shape;
  const constants = Object.keys(tuning.unwrap().shape).join(", ");
  return command
    .optionsGroup(heading)
    .option("--features <a,b>", "the features to use, or none (default: all)", namesOrNone)
    .option(
      "--sensitivity-features <a,b>",
      "those that also move price sensitivity, or none (default: all)",
      namesOrNone,
    )
    .option("--categorical <a,b>", "features whose numbers are labels", commaList)
    .option("--interactions <a:b,c:d>", "products of two features", addPairs)
    .option("--half-life <days>", "halve a decision's weight at this age", positiveNumber)
    .option(
      "--price-unit <market=n>",
      "how much of a market's currency makes one common unit; repeatable",
      addNumbers,
    )
    .addOption(
      new Option("--covariate-shift <how>", "for tjap and pooled: discount unlike sources").choices(
        covariateShift.unwrap().options,
      ),
    )
    .option("--tuning <name=n>", `for tjap, pooled and target-only: ${constants}`, addNumbers);
}

/** Logs as a command read them, with the options to fit them by. */
type FitLogs = {
  data: MarketData[];
  unread: string[];
  options: ParsedFitOptions;
  warnings: string[];
};

/** Warnings are printed as they arise, so that an error that follows does not hide them. */
export async function readFitLogs(paths: string[], flags: FitFlags): Promise<FitLogs> {
  const given = Object.entries(flags).filter(([name]) => name in fitOptionsSchema.shape);
  const options = parse(
    fitOptionsSchema,
    { ...Object.fromEntries(given), halfLifeDays: flags.halfLife, priceUnits: flags.priceUnit },
    "option",
  );
  const { features, interactions = [], categorical, priceUnits } = options;
  const [unread, warnings]: string[][] = [[], []];
  function onWarning(message: string): void {
    warnings.push(message);
    warn(message);
  }
  const logs = await readLogs(paths, {
    ...(await readOptionsOf(flags)),
    features: features && [...features, ...interactions.flat()],
    // With a target, a log that names no market could be its own or a source's.
    defaultMarket: options.target === undefined ? "shop" : undefined,
    categorical,
    priceUnits,
    onWarning,
    onUnread: (name) => unread.push(name),
    onProgress: showProgress,
  });
  // The fit would screen them too, but its report must be of the same decisions.
  const data = logs.map((log) => screenLog(log, onWarning));
  const markets = data.map(({ market }) => market);
  for (const message of checkMarkets(options, markets)) onWarning(message);
  return { data, unread, options, warnings };
}
