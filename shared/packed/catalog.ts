import {
  createValueCoder,
  type FeatureTable,
  unseenCode,
} from "../model/features/feature-table.js";
import { isMissing } from "../model/features/values.js";
import type { ServedCatalog } from "../model/item-list.js";
import type { Coding, Feature } from "../schema/coding.js";
import { type Catalog, type Item, isAvailable } from "../schema/item.js";
import { type Column, columnsOf, entriesBefore, entryOf, recordAt, valueAt } from "./columns.js";
import { idAt, type PackedIds, packIds, placeOf } from "./ids.js";

/** Making one item's object looks through every column, so with more the catalogue stays JSON. */
const MOST_FEATURES = 1000;
/** Items' objects are kept for the next request, until they may hold this many values. */
const VALUES_KEPT = 400_000;

/** A catalogue in columns. The items in stock come first, in their order. */
export type PackedCatalog = {
  ids: PackedIds;
  inStock: number;
  /** Every other field of an item. `features` is true for one that has them, even if none. */
  fields: Column[];
  features: Column[];
};

/** Null for a catalogue that columns do not suit. */
export function packCatalog(catalog: Catalog): PackedCatalog | null {
  const inStock = catalog.items.filter(isAvailable);
  const items = [...inStock, ...catalog.items.filter((item) => !isAvailable(item))];
  const features = columnsOf(
    items.map((item) => item.features),
    MOST_FEATURES,
  );
  const fields = columnsOf(
    items.map(({ id: _, ...item }) => ({ ...item, features: item.features && true })),
    Number.POSITIVE_INFINITY,
  );
  const ids = packIds(items.map(({ id }) => id));
  return features && fields && { ids, inStock: inStock.length, fields, features };
}

/** A feature's values for a table, where its column is just that. */
function numbersOf(catalog: PackedCatalog, feature: Feature): Float64Array | undefined {
  const column = catalog.features.find(({ name }) => name === feature.name);
  const isWhole = feature.kind === "number" && column && "numbers" in column && !column.rows;
  return isWhole ? column.numbers.subarray(0, catalog.inStock) : undefined;
}

/** Fills in feature `f` of a table from its column. */
function readColumn(table: FeatureTable, f: number, feature: Feature, column: Column): void {
  const { rows } = column;
  const count = entriesBefore(column, table.count);
  const values = table.values[f];
  if ("numbers" in column && feature.kind === "number") {
    const { numbers } = column;
    if (rows) for (let k = 0; k < count; k++) values[rows[k]] = numbers[k];
    table.given[f] = count;
    if (column.nulls > 0)
      for (let k = 0; k < count; k++) table.given[f] -= +Number.isNaN(numbers[k]);
    return;
  }
  const code = createValueCoder(feature);
  const unseen = unseenCode(feature);
  const coded = "codes" in column && { codes: column.codes, labels: column.labels.map(code) };
  for (let k = 0; k < count; k++) {
    const entry = entryOf(column, k);
    if (isMissing(entry)) continue;
    const row = rows ? rows[k] : k;
    const value = coded ? coded.labels[coded.codes[k]] : code(entry);
    values[row] = value;
    if (!Number.isNaN(value)) table.given[f]++;
    if (Object.is(value, unseen) && table.unseen[f]++ === 0) table.firstUnseen[f] = row;
  }
}

/** What `createFeatureReader` makes of the items in stock. */
function featureTableOf(catalog: PackedCatalog, { features }: Coding): FeatureTable {
  const count = catalog.inStock;
  const values = features.map(
    (feature) => numbersOf(catalog, feature) ?? new Float64Array(count).fill(Number.NaN),
  );
  const [given, unseen, firstUnseen] = [0, 0, -1].map((start) => features.map(() => start));
  const table = { count, values, given, unseen, firstUnseen };
  features.forEach((feature, f) => {
    const column = catalog.features.find(({ name }) => name === feature.name);
    if (column) readColumn(table, f, feature, column);
  });
  return table;
}

/** The items in stock, without their features. */
function bareItems({ ids, inStock, fields }: PackedCatalog): Item[] {
  const items: Record<string, unknown>[] = [];
  for (let row = 0; row < inStock; row++) items.push({ id: idAt(ids, row) });
  for (const column of fields) {
    const { name, rows } = column;
    const count = name === "features" ? 0 : entriesBefore(column, inStock);
    for (let k = 0; k < count; k++) items[rows ? rows[k] : k][name] = entryOf(column, k);
  }
  return items as Item[];
}

export function servePacked(catalog: PackedCatalog): ServedCatalog {
  const { ids, inStock, fields, features } = catalog;
  const prices = fields.find(({ name }) => name === "price");
  const made = new Map<number, Item>();
  let bare: Item[] | undefined;

  function at(row: number): Item {
    let item = made.get(row);
    if (!item) {
      item = { id: idAt(ids, row), ...recordAt(fields, row) };
      item.features &&= recordAt(features, row);
      if (made.size * features.length > VALUES_KEPT) made.clear();
      made.set(row, item);
    }
    return item;
  }

  return {
    size: ids.starts.length - 1,
    inStock: {
      length: inStock,
      at,
      priceAt: (row) => prices && (valueAt(prices, row) as number | undefined),
      all() {
        bare ??= bareItems(catalog);
        return bare;
      },
      featureTable: (coding) => featureTableOf(catalog, coding),
      numbersOf: (feature) => numbersOf(catalog, feature),
    },
    find(id) {
      const row = placeOf(ids, id);
      return row === undefined ? undefined : at(row);
    },
  };
}
