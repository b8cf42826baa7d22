import { InputError } from "../errors.js";
import { type Catalog, type Item, isAvailable } from "../schema/item.js";

function merge(stored: Item, sent: Item): Item {
  const features =
    stored.features && sent.features ? { ...stored.features, ...sent.features } : undefined;
  return {
    id: sent.id,
    features: features ?? sent.features ?? stored.features,
    price: sent.price ?? stored.price,
    minPrice: sent.minPrice ?? stored.minPrice,
    maxPrice: sent.maxPrice ?? stored.maxPrice,
    fixed: sent.fixed ?? stored.fixed,
    cost: sent.cost ?? stored.cost,
    group: sent.group ?? stored.group,
    required: sent.required ?? stored.required,
    available: sent.available ?? stored.available,
    taxRate: sent.taxRate ?? stored.taxRate,
  } satisfies Record<keyof Item, unknown>;
}

function fail(path: string, cause: string): never {
  throw new InputError("invalid_request", `Invalid request. ${path}: ${cause}`);
}

export type ItemSource = {
  /** The items that a request is about: its own over the catalogue's, or the whole catalogue. */
  itemsOf(sent: Item[] | undefined): Item[];
  /** One item over the catalogue's, whether or not that leaves it a price. */
  completed(sent: Item): Item;
  storedItem(id: string): Item | undefined;
};

export function createItemSource(catalog: Catalog | null, needsPrice: boolean): ItemSource {
  let byId: Map<string, Item> | undefined;

  function storedItem(id: string): Item | undefined {
    if (catalog === null) return undefined;
    byId ??= new Map(catalog.items.map((item) => [item.id, item]));
    return byId.get(id);
  }

  function completed(sent: Item): Item {
    const stored = storedItem(sent.id);
    return stored ? merge(stored, sent) : sent;
  }

  function itemsOf(sent: Item[] | undefined): Item[] {
    if (sent === undefined) {
      if (catalog?.items.length) return catalog.items;
      fail("items", "is required, because this market has no catalogue");
    }
    return sent.map((given, index) => {
      const item = completed(given);
      if (item.price === undefined && needsPrice && isAvailable(item)) {
        fail(`items[${index}].price`, `is required, because "${item.id}" is not in the catalogue`);
      }
      return item;
    });
  }

  return { itemsOf, completed, storedItem };
}
