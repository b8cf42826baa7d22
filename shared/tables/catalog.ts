import { distance } from "fastest-levenshtein";
import { InputError } from "../errors.js";
import type { FeatureValue } from "../schema/fields.js";
import { type Catalog, catalogSchema } from "../schema/item.js";
import { LIMITS } from "../schema/limits.js";
import { parse } from "../schema/parse.js";
import { quote } from "../text.js";
import { booleanIn, flagIn } from "./cell-text.js";
import { labelAt } from "./dictionary.js";
import { featureColumnsOf } from "./feature-column.js";
import { FEATURE_PREFIX, looseName } from "./feature-names.js";
import { refuseOtherFormats } from "./file-kind.js";
import type { Layout } from "./layout.js";
import { warnOfLookalikes } from "./lookalikes.js";
import { pricesOf } from "./number-column.js";
import { type Cells, cellError, labelsOf, namesOf } from "./table.js";
import { createTableReader } from "./table-reader.js";
import { decodeBlocks } from "./text-blocks.js";

const SOURCE = "The catalogue";
const ROLES = {
  id: { headers: ["id", "item_id", "sku"], use: "label", required: true },
  price: { headers: ["price", "list_price"], use: "value", required: true },
  minPrice: { headers: ["min_price", "minimum_price", "price_min"], use: "value" },
  maxPrice: { headers: ["max_price", "maximum_price", "price_max"], use: "value" },
  cost: { headers: ["cost", "unit_cost"], use: "value" },
  group: { headers: ["group"], use: "label" },
  fixed: { headers: ["fixed"], use: "label" },
  required: { headers: ["required"], use: "label" },
} satisfies Layout<string>["roles"];

type Role = keyof typeof ROLES;
type Reader = (row: number) => FeatureValue | undefined;

const layout: Layout<Role> = {
  roles: ROLES,
  remedy: () => 'A catalogue needs an "id" and a "price" column.',
  feature(name, header) {
    // A misspelt bound that became a feature would leave prices unbounded.
    const meant = ["min_price", "max_price", "required"].find(
      (rule) => distance(looseName(header), looseName(rule)) <= 1,
    );
    if (!meant) return { name, use: "value" };
    throw new InputError(
      "invalid_header",
      `${SOURCE} has a column ${quote(header)}. Is it ${quote(meant)}? If it is a feature, call it ${quote(FEATURE_PREFIX + header)}.`,
    );
  },
};

const numberAt =
  (values: Float64Array): Reader =>
  (row) =>
    Number.isNaN(values[row]) ? undefined : values[row];

function idReader(cells: Cells): Reader {
  const { codes, levels } = namesOf(cells, LIMITS.nameLength);
  if (/^((grand |sub)?totals?|sum|summe|gesamt):?$/i.test(levels[codes[codes.length - 1]])) {
    throw cellError(
      cells,
      codes.length - 1,
      "this looks like a row of totals. Remove it, or move it up if it is an item",
    );
  }
  const repeat = codes.findIndex((code, row) => code !== row);
  if (repeat < 0) return (row) => levels[row];
  const problem = `${quote(levels[codes[repeat]])} is also on ${cells.table.placeOf(codes[repeat])}.`;
  throw cellError(cells, repeat, `${problem} List each item once`);
}

function roleReader(role: Role, cells: Cells): Reader {
  if (role === "id") return idReader(cells);
  if (ROLES[role].use === "value") return numberAt(pricesOf(cells, role === "price").values);
  const labels = labelsOf(cells);
  if (role === "group") warnOfLookalikes("Groups", labels.levels, cells.table.options);
  return (row) => {
    const text = labelAt(labels, row);
    if (role === "group" || text === undefined) return text;
    const flag = flagIn(text);
    if (flag !== undefined) return flag;
    throw cellError(cells, row, `${quote(text)} is neither yes nor no. Write true or false`);
  };
}

function featureReader(name: string, cells: Cells): Reader {
  const [column] = featureColumnsOf(name, [cells]);
  if (column.kind === "category") {
    warnOfLookalikes(`Feature ${quote(name)}`, column.levels, cells.table.options);
    return (row) => labelAt(column, row);
  }
  const { texts, codes } = cells.column;
  // 007 and yes stay text: a model may know them as labels, and one that wants numbers converts them.
  const written = texts.map((text) => (/^(0\d+|yes|no)$/i.test(text) ? text : booleanIn(text)));
  const number = numberAt(column.values);
  return (row) => written[codes[row] - 1] ?? number(row);
}

function valuesAt(readers: [string, Reader][], row: number): Record<string, FeatureValue> {
  const entries = readers.map(([name, read]) => [name, read(row)]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** Reads a catalogue from a CSV or TSV file. Columns that it does not know are features. */
export function parseCatalogTable(
  bytes: Uint8Array,
  { onWarning }: { onWarning?: (message: string) => void } = {},
): Catalog {
  const options = { source: SOURCE, onWarning, mostRows: LIMITS.catalogItems };
  refuseOtherFormats(bytes, SOURCE);
  const reader = createTableReader(layout, options);
  for (const block of decodeBlocks(bytes, options)) reader.read(block);
  const { table, roles, features } = reader.finish();
  if (table.rows === 0)
    throw new InputError("invalid_catalog", `${SOURCE} has a header but no items.`);

  const fields = Object.entries(roles).map(([role, cells]): [string, Reader] => [
    role,
    roleReader(role as Role, cells),
  ]);
  const traits = [...features].map(([name, cells]): [string, Reader] => [
    name,
    featureReader(name, cells),
  ]);
  const items = Array.from({ length: table.rows }, (_, row) => {
    const [item, values] = [valuesAt(fields, row), valuesAt(traits, row)];
    if (roles.minPrice && Number(item.minPrice) > Number(item.maxPrice)) {
      const problem = `${item.minPrice} is above the highest price, ${item.maxPrice}.`;
      throw cellError(roles.minPrice, row, `${problem} Correct one of them`);
    }
    return Object.keys(values).length > 0 ? { ...item, features: values } : item;
  });
  return parse(catalogSchema, { items }, "catalog");
}
