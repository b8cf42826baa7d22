import { catalogWarnings } from "../../shared/policy/rules/rule-warnings.js";
import { applyCatalogPatch, type CatalogPatch } from "../../shared/schema/catalog-patch.js";
import type { Catalog } from "../../shared/schema/item.js";
import { LIMITS } from "../../shared/schema/limits.js";
import { counted } from "../../shared/text.js";
import { HttpError } from "../http/errors.js";
import type { Documents } from "./documents.js";
import { writeCatalog } from "./kv-layout.js";
import type { Ledger } from "./ledger.js";
import { Turns } from "./turns.js";

export type CatalogUpload = { bytes: Uint8Array; items: number; reason?: string };

type Registry<Commit> = {
  documents: Documents;
  /** The market's present catalogue as it is stored, if it has one. */
  read(market: string): Promise<Uint8Array | null>;
  commit(market: string, edit: (ledger: Ledger) => void): Promise<Commit>;
};

export function uploadOf(catalog: Catalog, reason: string | undefined): CatalogUpload {
  const bytes = writeCatalog(catalog);
  if (bytes.length <= LIMITS.uploadBytes) return { bytes, items: catalog.items.length, reason };
  const message = `As JSON, the catalogue is over the limit of ${LIMITS.uploadBytes} bytes.`;
  throw new HttpError(413, "body_too_large", message);
}

export function storedCatalog(bytes: Uint8Array | null): Catalog {
  return { items: bytes ? JSON.parse(new TextDecoder().decode(bytes)).items : [] };
}

/** Changes to catalogues, one at a time for each market, so that no patch is lost under another. */
export class Catalogs<Commit> {
  readonly #turns = new Turns();

  constructor(private readonly registry: Registry<Commit>) {}

  put(market: string, { bytes, items, reason = "" }: CatalogUpload): Promise<Commit> {
    return this.#turns.take(market, async () => {
      const version = await this.registry.documents.put({ market, kind: "catalog", bytes });
      const summary = `Uploaded a catalogue of ${counted(items, "item")}`;
      return this.registry.commit(market, (ledger) => {
        if (ledger.record().catalog?.version === version) return;
        ledger.apply({ catalog: { version, items } }, { kind: "catalog", summary, reason });
      });
    });
  }

  patch(
    market: string,
    patch: CatalogPatch,
    reason = "",
  ): Promise<Commit & { warnings: string[] }> {
    const { documents, read, commit } = this.registry;
    return this.#turns.take(market, async () => {
      // Deleting or restoring the market takes no turn, so the version is checked too.
      const replaces = documents.version(market, "catalog");
      const { catalog, warnings } = applyCatalogPatch(storedCatalog(await read(market)), patch);
      const { bytes, items } = uploadOf(catalog, reason);
      const version = await documents.put({ market, kind: "catalog", bytes, replaces });
      const change = {
        kind: "catalog",
        summary: "Changed items of the catalogue",
        reason,
      } as const;
      const result = await commit(market, (ledger) => {
        const record = ledger.record();
        warnings.push(...catalogWarnings(catalog, record.settings));
        if (record.catalog?.version === version) return;
        // A stock feed would soon push every change of settings out of the history's reach.
        ledger.dropLastChangeLike(change);
        ledger.apply({ catalog: { version, items } }, change);
      });
      return { ...result, warnings };
    });
  }
}
