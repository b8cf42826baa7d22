import { stringify } from "csv-stringify/sync";
import type { CatalogTable } from "../../shared/catalog/parse-catalog.js";
import { isVariantRow } from "../../shared/catalog/shopify.js";
import { InputError } from "../../shared/errors.js";
import { guard } from "../../shared/tables/cell-text.js";
import { quote } from "../../shared/text.js";
import type { CatalogFile } from "../catalog/read-catalog.js";
import { priceText } from "./price-table.js";

export const PLATFORMS = ["shopify", "woocommerce"] as const;
export type Platform = (typeof PLATFORMS)[number];

type Changes = {
  /** By item id, for the items whose price changes. */
  prices: Map<string, number>;
  minorUnits: number;
  onWarning(message: string): void;
};

/**
 * Shopify leaves alone a column that the file omits, so stock, images and descriptions are left
 * out. It does need the handle and title, the options or else it deletes the variants, and the
 * status or else it publishes a draft.
 */
const SHOPIFY_COLUMNS = [
  ...["handle", "title", "brand", "status", "published"],
  ...[1, 2, 3].flatMap((n) => [`option${n}_name`, `option${n}_value`, `option${n}_link`]),
  ...["id", "price"],
];

/** Every variant of each product that changes, so that none is taken to have been removed. */
function shopifyRecords(
  { sheet, listings }: CatalogTable,
  { prices, minorUnits, onWarning }: Changes,
): string[][] {
  // A column that was mapped by hand is not one that Shopify knows.
  const isShopifys = (role: string): boolean =>
    /price|sku/i.test(sheet.roles[role]?.column.header ?? "") ||
    (role !== "id" && role !== "price");
  const roles = SHOPIFY_COLUMNS.filter((role) => sheet.roles[role] && isShopifys(role));
  const lacking = ["Title", "Option1 Name", "Option1 Value"].filter(
    (name) => !sheet.roles[name.toLowerCase().replace(" ", "_")],
  );
  if (lacking.length > 0) {
    onWarning(
      `The export has no ${lacking.map(quote).join(" or ")} column. Shopify needs it to update variants, and may delete them without it. Do not import this file: start from a whole export.`,
    );
  }
  const newPrices = new Map<number, number>();
  const products = new Map<string | undefined, number[]>();
  for (const { item, rows, product } of listings) {
    const price = prices.get(item.id);
    if (price === undefined) continue;
    for (const row of rows) newPrices.set(row, price);
    products.set(sheet.text("handle", product), [product]);
  }
  for (const row of sheet.rows) {
    const rows = products.get(sheet.text("handle", row));
    if (rows && rows[0] !== row && isVariantRow(sheet, row)) rows.push(row);
  }
  const cell = (role: string, row: number): string => {
    if (role !== "price") return sheet.raw(role, row);
    const price = newPrices.get(row) ?? sheet.money("price", row);
    return price === undefined ? "" : priceText(price, minorUnits);
  };
  const header = roles.map((role) => sheet.roles[role]?.column.header ?? "");
  return [
    header,
    ...[...products.values()].flat().map((row) => roles.map((role) => cell(role, row))),
  ];
}

/**
 * WooCommerce finds a product by its ID or SKU, and sets only the columns given. During a sale it
 * is the sale price that changes, unless the new price ends the sale.
 */
function wooRecords(file: CatalogFile, { prices, minorUnits, onWarning }: Changes): string[][] {
  const text = (price: number | undefined): string =>
    price === undefined ? "" : priceText(price, minorUnits);
  if (file.format !== "woocommerce") {
    onWarning(
      "The catalogue is no WooCommerce export, so ids are taken for SKUs, and a sale price in the shop stays in force.",
    );
    return [
      ["SKU", "Regular price"],
      ...Array.from(prices, ([id, price]) => [guard(id, false), text(price)]),
    ];
  }
  const { sheet, listings } = file;
  const keys = Object.entries({ ID: "post_id", SKU: "id" }).filter(
    ([name, role]) => sheet.roles[role]?.column.header.toUpperCase() === name,
  );
  if (keys.length === 0) {
    throw new InputError(
      "invalid_catalog",
      "WooCommerce finds products by ID or SKU, and the export has neither column.",
    );
  }
  const hasSales = sheet.roles.sale_price !== undefined;
  const records = listings.flatMap(({ item, rows: [row], isOnSale }) => {
    const price = prices.get(item.id);
    if (price === undefined) return [];
    const regular = sheet.money("price", row) as number;
    const staysOnSale = isOnSale && price < regular;
    const sale = staysOnSale ? price : isOnSale ? undefined : sheet.money("sale_price", row);
    if (!isOnSale && sale !== undefined && sale >= price) {
      onWarning(
        `The new price of ${quote(item.id)} is not above its sale price, so WooCommerce will drop that sale.`,
      );
    }
    const amounts = [text(staysOnSale ? regular : price), ...(hasSales ? [text(sale)] : [])];
    return [[...keys.map(([, role]) => sheet.raw(role, row)), ...amounts]];
  });
  return [
    [...keys.map(([name]) => name), "Regular price", ...(hasSales ? ["Sale price"] : [])],
    ...records,
  ];
}

/** A CSV file that sets the new prices when the platform imports it, and changes nothing else. */
export function importFile(platform: Platform, file: CatalogFile, changes: Changes): string {
  if (platform === "shopify" && file.format !== "shopify") {
    const message =
      "Shopify finds a variant by its handle and options, so --format shopify needs Shopify's product export as the catalogue.";
    throw new InputError("invalid_catalog", message);
  }
  const records =
    file.format === "shopify" && platform === "shopify"
      ? shopifyRecords(file, changes)
      : wooRecords(file, changes);
  // An apostrophe before such a cell would be imported with it, and rename the product.
  const formula = records
    .flat()
    .find((cell) => !cell.startsWith("'") && guard(cell, false) !== cell && /[=+\-@]/.test(cell));
  if (formula !== undefined) {
    changes.onWarning(
      `Import the file as it is, without opening it: a spreadsheet would take ${quote(formula)} for a formula.`,
    );
  }
  return stringify(records);
}
