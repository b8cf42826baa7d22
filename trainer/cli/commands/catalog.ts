import { counted, printable } from "../../../shared/text.js";
import {
  connect,
  findMarket,
  type MarketFlags,
  marketCommand,
  reasonOption,
} from "../options/admin.js";
import { looksLikeJson, parseJson, readBytes } from "../options/arguments.js";
import { printJson, warn } from "../print/terminal.js";

async function catalog(
  path: string | undefined,
  { market, reason, ...flags }: MarketFlags,
): Promise<void> {
  const client = connect(flags);
  if (path === undefined) {
    await findMarket(client, market);
    return printJson(await client.catalog(market));
  }
  const bytes = await readBytes(path);
  const csv = !looksLikeJson(bytes);
  const body = csv ? bytes : parseJson(bytes, path);
  const { items, warnings } = await client.putCatalog(market, body, { csv, reason });
  for (const warning of warnings) warn(warning);
  console.log(printable(`The catalogue of ${market} has ${counted(items, "item")}.`));
}

export const command = marketCommand("catalog", "Replace a market's catalogue, or print it.", [
  "items.csv --url http://127.0.0.1:8787 --market berlin",
])
  .argument("[file]", 'CSV, or JSON as { "items": [...] }; - for standard input')
  .addOption(reasonOption())
  .action(catalog);
