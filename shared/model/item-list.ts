import type { Coding, Feature } from "../schema/coding.js";
import { type Catalog, type Item, isAvailable } from "../schema/item.js";
import type { FeatureTable } from "./features/feature-table.js";

/** Items by position. A packed catalogue makes an item's object only when it is asked for. */
export type ItemList = {
  length: number;
  at(index: number): Item;
  priceAt(index: number): number | undefined;
  /** Every item. Where the list has `featureTable`, they come without their features. */
  all(): Item[];
  featureTable?(coding: Coding): FeatureTable;
  /** A feature's values as a table has them, where the list holds them so already. */
  numbersOf?(feature: Feature): Float64Array | undefined;
};

/** A catalogue as the policy reads it. */
export type ServedCatalog = {
  /** With the items that are sold out. */
  size: number;
  inStock: ItemList;
  find(id: string): Item | undefined;
};

export function listOf(items: Item[]): ItemList {
  return {
    length: items.length,
    at: (index) => items[index],
    priceAt: (index) => items[index].price,
    all: () => items,
  };
}

export function serveCatalog({ items }: Catalog): ServedCatalog {
  let byId: Map<string, Item> | undefined;
  return {
    size: items.length,
    inStock: listOf(items.filter(isAvailable)),
    find(id) {
      byId ??= new Map(items.map((item) => [item.id, item]));
      return byId.get(id);
    },
  };
}
