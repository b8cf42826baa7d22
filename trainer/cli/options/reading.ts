import { type Command, InvalidArgumentError, Option } from "commander";
import { parse } from "../../../shared/schema/parse.js";
import { DEFAULT_ATTRIBUTION_SECONDS } from "../../../shared/schema/settings.js";
import { listedNamesOf } from "../../catalog/item-names.js";
import {
  type LogConfig,
  logConfigSchema,
  type ReadOptions,
  roleSchema,
} from "../../logs/options.js";
import { commaList, readJson, wholeNumber } from "./arguments.js";
import { type CatalogFlags, columnOption, loadCatalog } from "./catalog-file.js";

export type ReadFlags = Omit<LogConfig, "columns"> & {
  column?: LogConfig["columns"];
  logConfig?: string;
  catalog?: string;
  catalogColumn?: CatalogFlags["column"];
};

const CATALOG_COLUMN = "--catalog-column";

function addColumn(text: string, columns: LogConfig["columns"]): LogConfig["columns"] {
  const [, name, header] = /^([^=]*)=(.+)$/s.exec(text) ?? [];
  const role = roleSchema.safeParse(name?.trim()).data;
  if (role) return { ...columns, [role]: header.trim() };
  throw new InvalidArgumentError(
    `Expected NAME=HEADER, where NAME is one of ${roleSchema.options.join(", ")}.`,
  );
}

/** Adds the flags that say how to read logs. */
export function addReadOptions(command: Command): Command {
  const flag = (name: string, description: string): Option =>
    new Option(name, description).helpGroup("Reading logs:");
  const flags = [
    flag("--column <name=header>", "map a column, such as item_id=SKU; repeatable").argParser(
      addColumn,
    ),
    flag("--ignore <a,b>", "columns or features to leave out").argParser(commaList),
    flag(
      "--log-market <name>",
      "the market of files with no market column; {file} is the file name",
    ),
    flag("--catalog <file>", "a catalogue, whose features are added to the logs' items"),
    columnOption(CATALOG_COLUMN).helpGroup("Reading logs:"),
    flag(
      "--attribution-seconds <n>",
      `for events: how long after a view an order counts; ${DEFAULT_ATTRIBUTION_SECONDS} unless given`,
    ).argParser(wholeNumber),
    flag("--chosen-values <a,b>", "the values of chosen that mean a purchase").argParser(commaList),
    flag("--multiple-purchases <how>", "for a decision with several").choices(["split", "skip"]),
    flag("--missing <a,b>", "more spellings of a missing number").argParser(commaList),
    flag("--decimal <mark>", "where the file does not show it").choices(["point", "comma"]),
    flag("--date-order <order>", "how to read 01/02/2024").choices(["dmy", "mdy"]),
    flag("--delimiter <sign>", "if not a comma, semicolon, tab or bar").argParser((text) =>
      text === "tab" || text === "\\t" ? "\t" : text,
    ),
    flag("--encoding <name>", "if not UTF-8, UTF-16 or Windows-1252"),
    flag("--log-config <file>", "a JSON file of these options"),
  ];
  for (const option of flags) command.addOption(option);
  return command;
}

/** The options for `readLogs`, from a command's flags. A flag overrides the config file. */
export async function readOptionsOf(flags: ReadFlags): Promise<ReadOptions> {
  const config = flags.logConfig
    ? parse(logConfigSchema, await readJson(flags.logConfig), "log config")
    : {};
  const given = Object.entries(flags).filter(
    ([name, value]) => Object.hasOwn(logConfigSchema.shape, name) && value !== undefined,
  );
  const columns = { ...config.columns, ...flags.column };
  const options = parse(
    logConfigSchema,
    { ...config, ...Object.fromEntries(given), columns },
    "option",
  );
  if (flags.catalog === undefined) return options;
  const mapping = {
    column: flags.catalogColumn,
    decimal: options.decimal,
    columnFlag: CATALOG_COLUMN,
  };
  const file = await loadCatalog(flags.catalog, mapping, undefined);
  return { ...options, catalog: file.catalog, listedNames: listedNamesOf(file) };
}
