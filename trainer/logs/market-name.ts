import { basename } from "node:path";
import { InputError } from "../../shared/errors.js";
import { quote } from "../../shared/text.js";
import type { ReadOptions } from "./options.js";

/** `--log-market` for one file, in which `{file}` stands for the file's name without its ending. */
export function logMarketOf(source: string, logMarket: string): string {
  const file = basename(source).replace(/(?<=.)(\.\w+)?(\.gz)?$/i, "");
  return logMarket.replaceAll("{file}", () => file);
}

/** The `--log-market` of files that name no market: the one given, or else the command's default. */
export function requireLogMarket(subject: string, options: ReadOptions): string {
  const { logMarket, defaultMarket, onWarning } = options;
  if (logMarket !== undefined) return logMarket;
  const remedy = "Name it with --log-market NAME, or its field with --column market=FIELD.";
  if (defaultMarket === undefined || options.columns?.market !== undefined) {
    throw new InputError("no_market", `${subject} names no market. ${remedy}`);
  }
  onWarning?.(`${subject} names no market, so it is called ${quote(defaultMarket)}. ${remedy}`);
  return defaultMarket;
}
