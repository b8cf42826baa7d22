/*
 * What KV holds of a model or a catalogue. The registry keeps the JSON, and packs it as it writes
 * KV, so that no shopper waits for parsing or validation:
 *
 *   MAGIC (8 bytes) | the digest of what follows (16) | { version, content }, packed
 *
 * A value may also be the JSON itself: format 1 wrote that, and not every catalogue can be packed.
 */
import { hasId } from "../../shared/model/identity.js";
import { type ServedCatalog, serveCatalog } from "../../shared/model/item-list.js";
import { pack, unpack } from "../../shared/packed/bytes.js";
import { type PackedCatalog, packCatalog, servePacked } from "../../shared/packed/catalog.js";
import { type PackedModel, packModel, unpackModel } from "../../shared/packed/model.js";
import type { Catalog } from "../../shared/schema/item.js";
import { LIMITS } from "../../shared/schema/limits.js";
import { type Model, parseModel } from "../../shared/schema/model.js";
import { digest } from "../platform/crypto.js";
import { heapSize } from "../platform/heap-size.js";
import type { ContentId } from "./contents.js";
import { contentKey, readContent } from "./kv-layout.js";

/** A change of layout needs another, and values with this one must still be read. */
const MAGIC = "tjap-p1\n";
const PREFIX_BYTES = 24;

/** A model or a catalogue in memory, with an estimate of its bytes on the high side. */
export type Copy<Content> = { version: string; content: Content; bytes: number };

/** A prepared model also holds the inverse of W, and its look-up tables. */
const MODEL_COPIES = 3;
/** A packed catalogue is in memory as bytes, and later as the objects of the items asked for. */
const CATALOG_BYTES = { perByte: 3, perItem: 200 };
/** A packed model's lists become arrays, and its ids a look-up table. */
const MODEL_BYTES_PER_BYTE = 5;

const textOf = (bytes: Uint8Array): string => new TextDecoder().decode(bytes);

/** The value to write to KV for the JSON that the registry holds. */
export async function toServed(
  { kind, version }: ContentId,
  json: Uint8Array,
): Promise<Uint8Array> {
  const value = JSON.parse(textOf(json));
  const content = kind === "model" ? packModel(parseModel(value)) : packCatalog(value);
  const bytes = content && pack({ version, content }, PREFIX_BYTES);
  if (!bytes || bytes.length > LIMITS.uploadBytes) return json;
  bytes.set(new TextEncoder().encode(MAGIC + (await digest(bytes.subarray(PREFIX_BYTES)))));
  return bytes;
}

/** `packed` is null where the value is JSON. The digest proves it intact, so it is not validated. */
async function read<Packed>(
  kv: KVNamespace,
  { market, kind, version }: ContentId,
): Promise<{ bytes: Uint8Array; packed: Packed | null; corrupt: () => Error }> {
  const key = contentKey(market, kind, version);
  const corrupt = (): Error => new Error(`${key} is corrupt.`);
  const bytes = new Uint8Array(await readContent(kv, key));
  const prefix = textOf(bytes.subarray(0, PREFIX_BYTES));
  if (!prefix.startsWith(MAGIC)) return { bytes, packed: null, corrupt };
  const body = bytes.subarray(PREFIX_BYTES);
  if (prefix !== MAGIC + (await digest(body))) throw corrupt();
  const value = unpack<{ version: string; content: Packed }>(body);
  if (value.version !== version) throw corrupt();
  return { bytes, packed: value.content, corrupt };
}

export async function readCatalog(
  kv: KVNamespace,
  market: string,
  version: string,
): Promise<Copy<ServedCatalog>> {
  const id = { market, kind: "catalog", version } as const;
  const { bytes, packed, corrupt } = await read<PackedCatalog>(kv, id);
  if (packed) {
    const size = CATALOG_BYTES.perByte * bytes.length + CATALOG_BYTES.perItem * packed.ids.length;
    return { version, content: servePacked(packed), bytes: size };
  }
  if ((await digest(bytes)) !== version) throw corrupt();
  const catalog: Catalog = JSON.parse(textOf(bytes));
  return { version, content: serveCatalog(catalog), bytes: heapSize(catalog) };
}

export async function readModel(
  kv: KVNamespace,
  market: string,
  version: string,
): Promise<Copy<Model>> {
  const id = { market, kind: "model", version } as const;
  const { bytes, packed, corrupt } = await read<PackedModel>(kv, id);
  if (packed) {
    return { version, content: unpackModel(packed), bytes: MODEL_BYTES_PER_BYTE * bytes.length };
  }
  const content = parseModel(JSON.parse(textOf(bytes)));
  if (!hasId(content, version)) throw corrupt();
  return { version, content, bytes: MODEL_COPIES * heapSize(content) };
}
