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
  const choice = (flags: string, help: string, ...values: string[]): Option =>
    new Option(flags, help).choices(values);
  return command
    .optionsGroup("Reading logs:")
    .option("--column <name=header>", "map a column, such as item_id=SKU; repeatable", addColumn)
    .option("--ignore <a,b>", "columns or features to leave out", commaList)
    .option(
      "--log-market <name>",
      "the market of files with no market column; {file} is the file name",
    )
    .option("--catalog <file>", "a catalogue, whose features are added to the logs' items")
    .addOption(columnOption(CATALOG_COLUMN))
    .option(
      "--attribution-seconds <n>",
      `for events: how long after a view an order counts; ${DEFAULT_ATTRIBUTION_SECONDS} unless given`,
      wholeNumber,
    )
    .option("--chosen-values <a,b>", "the values of chosen that mean a purchase", commaList)
    .addOption(choice("--multiple-purchases <how>", "for a decision with several", "split", "skip"))
    .option("--missing <a,b>", "more spellings of a missing number", commaList)
    .addOption(choice("--decimal <mark>", "where the file does not show it", "point", "comma"))
    .addOption(choice("--date-order <order>", "how to read 01/02/2024", "dmy", "mdy"))
    .option("--delimiter <sign>", "if not a comma, semicolon, tab or bar", (text) =>
      text === "tab" || text === "\\t" ? "\t" : text,
    )
    .option("--encoding <name>", "if not UTF-8, UTF-16 or Windows-1252")
    .option("--log-config <file>", "a JSON file of these options");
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
