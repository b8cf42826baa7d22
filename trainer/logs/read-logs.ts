import { InputError } from "../../shared/errors.js";
import { refuseOtherFormats, startsWith } from "../../shared/tables/file-kind.js";
import type { Layout } from "../../shared/tables/layout.js";
import { warnOfLookalikes } from "../../shared/tables/lookalikes.js";
import { createTableReader } from "../../shared/tables/table-reader.js";
import { createBlockDecoder, joinBytes } from "../../shared/tables/text-blocks.js";
import { quote } from "../../shared/text.js";
import {
  createObservationCollector,
  type ObservationCollector,
} from "../dataset/from-observations.js";
import type { MarketData } from "../dataset/market-data.js";
import { mergeMarkets } from "../dataset/merge.js";
import { splitMarkets } from "../dataset/select.js";
import { groupDecisions } from "./group-decisions.js";
import { createLogLayout } from "./log-layout.js";
import { type LogTable, logRowsOf } from "./log-rows.js";
import { type OpenLog, withLog } from "./open-log.js";
import type { ReadOptions, Role } from "./options.js";
import { createLineReader } from "./read-lines.js";

type Reading = { options: ReadOptions; layout: Layout<Role>; collector: ObservationCollector };

/** A comment or a code fence before JSON is refused as JSON, which says more than a lack of columns. */
const JSON_START = /^\s*((#|\/\/|```).*\r?\n)?(\{|\[\s*[{\]])/;

/** A table is returned; visits in JSON Lines go to the collector. */
async function readLog(
  log: OpenLog,
  { options, layout, collector }: Reading,
): Promise<LogTable | undefined> {
  const { source, head, chunks, size } = log;
  const tableOptions = { ...options, source, size, hasFlags: true };
  if (startsWith(head, "PAR1")) {
    const { readParquet } = await import("./read-parquet.js");
    const parts: Uint8Array[] = [];
    for await (const chunk of chunks) parts.push(chunk);
    return readParquet(joinBytes(parts.splice(0)).buffer, layout, tableOptions);
  }
  refuseOtherFormats(head, source);
  const decode = createBlockDecoder(tableOptions);
  let reader: { read(block: string): void; finish(): LogTable | undefined } | undefined;
  let blank = "";
  function read(block: string): void {
    if (!reader && block.trim() !== "") {
      reader = JSON_START.test(block)
        ? createLineReader({ collector, layout }, tableOptions)
        : createTableReader(layout, tableOptions);
      reader.read(blank + block);
    } else if (reader) reader.read(block);
    else blank += block;
  }
  for await (const chunk of chunks) for (const block of decode(chunk)) read(block);
  for (const block of decode()) read(block);
  const table = reader?.finish();
  if (!reader) options.onWarning?.(`${source} is empty.`);
  return table;
}

/** Each category's levels in all the markets. */
function levelsOf(markets: MarketData[]): Map<string, string[]> {
  const levels = new Map<string, string[]>();
  for (const [name, column] of markets.flatMap(({ features }) => [...features])) {
    if (column.kind === "category")
      levels.set(name, (levels.get(name) ?? []).concat(column.levels));
  }
  return levels;
}

function warnOfLabels(markets: MarketData[], options: ReadOptions): void {
  const names = markets.map(({ market }) => market);
  warnOfLookalikes("Markets", names, options);
  for (const [name, levels] of levelsOf(markets)) {
    warnOfLookalikes(`Feature ${quote(name)}`, levels, options);
  }
}

/** JSON says which values are text, but some exporters put every number in quotes. */
function warnOfQuotedNumbers(visits: MarketData[], { categorical, onWarning }: ReadOptions): void {
  for (const [name, levels] of levelsOf(visits)) {
    if (categorical?.includes(name) || levels.length < 2) continue;
    if (levels.some((level) => Number.isNaN(Number(level)))) continue;
    onWarning?.(
      `Feature ${quote(name)} holds numbers in quotes, such as ${quote(levels[0])}, which are read as labels. Remove the quotes, or list it as categorical.`,
    );
  }
}

/**
 * Reads CSV, TSV, JSON Lines and Parquet files, gzipped or not, into markets in byte order.
 * The path `-` is standard input. With `tolerant`, logs with no decisions are no error.
 */
export async function readLogs(paths: string[], options: ReadOptions = {}): Promise<MarketData[]> {
  if (paths.indexOf("-") !== paths.lastIndexOf("-")) {
    throw new InputError("unreadable_file", "Standard input (-) can be read only once.");
  }
  const collector = createObservationCollector(options);
  const reading = { options, layout: createLogLayout(options), collector };
  const tables: LogTable[] = [];
  for (const path of paths) {
    const log = await withLog(path, options.onProgress, (open) => readLog(open, reading));
    if (log?.table.rows === 0) options.onWarning?.(`${log.table.options.source} has no rows.`);
    else if (log) tables.push(log);
  }
  const tabled =
    tables.length > 0 ? splitMarkets(groupDecisions(logRowsOf(tables, options), options)) : [];
  const observed = collector.finish();
  warnOfQuotedNumbers(observed, options);
  if (tabled.length + observed.length === 0 && paths.length > 0 && !options.tolerant) {
    const sources = paths.map((path) => (path === "-" ? "standard input" : path)).join(", ");
    throw new InputError("empty_log", `There are no decisions in ${sources}.`);
  }
  const markets = observed.length > 0 ? mergeMarkets([...tabled, ...observed], options) : tabled;
  warnOfLabels(markets, options);
  return markets;
}
