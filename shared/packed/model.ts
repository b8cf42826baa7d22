import { modelId, rememberId } from "../model/identity.js";
import type { Model } from "../schema/model.js";

/** Shorter lists are as quick to parse. */
const SHORTEST_PACKED = 100;

/** A valid model with its id, and with its long lists of numbers as typed arrays. */
export type PackedModel = { id: string; model: unknown };

/** A copy of JSON data in which `change` has replaced each list for which it gives another. */
function mapLists(value: unknown, change: (list: object) => object | undefined): unknown {
  if (typeof value !== "object" || value === null) return value;
  const changed = change(value);
  if (changed) return changed;
  if (Array.isArray(value)) {
    return typeof value[0] === "object" ? value.map((entry) => mapLists(entry, change)) : value;
  }
  return Object.fromEntries(
    Object.entries(value).map(([key, entry]) => [key, mapLists(entry, change)]),
  );
}

function toTyped(list: object): Float64Array | undefined {
  if (!Array.isArray(list) || list.length < SHORTEST_PACKED) return undefined;
  return list.every((entry) => typeof entry === "number") ? Float64Array.from(list) : undefined;
}

function toPlain(list: object): number[] | undefined {
  if (!(list instanceof Float64Array)) return undefined;
  const numbers = new Array<number>(list.length);
  for (let k = 0; k < list.length; k++) numbers[k] = list[k];
  return numbers;
}

export function packModel(model: Model): PackedModel {
  return { id: modelId(model), model: mapLists(model, toTyped) };
}

/** Neither validated nor hashed again, which takes longer than all the rest of a first decision. */
export function unpackModel({ id, model }: PackedModel): Model {
  return rememberId(mapLists(model, toPlain) as Model, id);
}
