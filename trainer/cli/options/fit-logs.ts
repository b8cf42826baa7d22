import { fitOptionsSchema, type ParsedFitOptions } from "../../../shared/schema/fit-options.js";
import { parse } from "../../../shared/schema/parse.js";
import type { MarketData } from "../../dataset/market-data.js";
import { screenLog } from "../../dataset/screen.js";
import { checkMarkets } from "../../fit/checks/options.js";
import { readLogs } from "../../logs/read-logs.js";
import { showProgress, warn } from "../print/terminal.js";
import type { FitFlags } from "./fitting.js";
import { readOptionsOf } from "./reading.js";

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
