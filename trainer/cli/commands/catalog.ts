import { currencyReminder } from "../../../shared/catalog/currency-signs.js";
import { counted } from "../../../shared/text.js";
import { changeCommand, connect, findMarket, type MarketFlags } from "../options/admin.js";
import {
  CATALOG_FORMATS,
  type CatalogFlags,
  columnOption,
  decimalOption,
  loadCatalog,
} from "../options/catalog-file.js";
import { printJson, say, warn } from "../print/terminal.js";

async function catalog(
  path: string | undefined,
  { market, reason, ...flags }: MarketFlags & CatalogFlags,
): Promise<void> {
  const client = connect(flags);
  if (path === undefined) {
    await findMarket(client, market);
    return printJson(await client.catalog(market));
  }
  const status = (await client.markets()).markets.find((other) => other.market === market);
  // Until a market has settings, its currency is only the default.
  const currency = status?.revision ? status.settings.currency : undefined;
  const file = await loadCatalog(path, flags, currency);
  const { items, warnings } = await client.putCatalog(market, file.catalog, { reason });
  if (currency === undefined) warnings.push(...currencyReminder(file.currency));
  for (const warning of warnings) warn(warning);
  say(`The catalogue of ${market} has ${counted(items, "item")}.`);
}

export const command = changeCommand("catalog", "Replace a market's catalogue, or print it.", [
  "items.csv --market berlin",
])
  .argument("[file]", `${CATALOG_FORMATS}; - for standard input`)
  .addOption(columnOption())
  .addOption(decimalOption())
  .action(catalog);
