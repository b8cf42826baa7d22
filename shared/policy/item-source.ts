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

/** Gives the items that a request is about: its own over the catalogue's, or the whole catalogue. */
export function createItemSource(
  catalog: Catalog | null,
  needsPrice: boolean,
): (sent: Item[] | undefined) => Item[] {
  let byId: Map<string, Item> | undefined;

  return (sent) => {
    if (sent === undefined) {
      if (catalog?.items.length) return catalog.items;
      fail("items", "is required, because this market has no catalogue");
    }
    byId ??= new Map(catalog?.items.map((item) => [item.id, item]));
    const stored = byId;
    return sent.map((item, index) => {
      const base = stored.size > 0 ? stored.get(item.id) : undefined;
      if (base) return merge(base, item);
      if (item.price === undefined && needsPrice && isAvailable(item)) {
        fail(`items[${index}].price`, `is required, because "${item.id}" is not in the catalogue`);
      }
      return item;
    });
  };
}
