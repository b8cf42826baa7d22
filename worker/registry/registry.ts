import { DurableObject } from "cloudflare:workers";
import type {
  Change,
  ModelHistory,
  ModelVersion,
  RollbackRequest,
  ShardList,
  SummaryList,
} from "../../shared/schema/admin.js";
import { randomText } from "../platform/crypto.js";
import type { TjapEnv } from "../platform/env.js";
import { column, connect, openStore, type Remote } from "../platform/objects.js";
import { DOCUMENTS_TABLE, Documents, type Upload } from "./documents.js";
import * as edits from "./edits.js";
import {
  contentKey,
  type DocumentKind,
  type MarketRecord,
  marketKey,
  SECRETS_KEY,
  type Secrets,
} from "./kv-layout.js";
import { createKvWriter, OUTBOX_TABLE } from "./kv-writer.js";
import { LEDGER_TABLES, Ledger } from "./ledger.js";
import { type Result, resultOf } from "./result.js";

const TABLES = `${LEDGER_TABLES} ${OUTBOX_TABLE} ${DOCUMENTS_TABLE}
  CREATE TABLE shards (shard TEXT, market TEXT, PRIMARY KEY (shard, market));`;

type MarketState = { record: MarketRecord; live: ModelVersion | null };

/** `inKv` is false when KV refused the record. The change stands, and the alarm keeps trying. */
export type Commit = MarketState & { before: MarketRecord; inKv: boolean };

/** The one writer of KV, which has no compare-and-swap. Decisions never wait for it. */
export class TjapRegistry extends DurableObject<TjapEnv> {
  readonly #sql = openStore(this.ctx.storage, [TABLES]);
  readonly #kv = createKvWriter({ kv: this.env.TJAP_KV, storage: this.ctx.storage });
  readonly #documents = new Documents(this.#sql, this.#kv);

  /** Those that have been configured, and those that have only had traffic. */
  markets(): MarketState[] {
    const query = "SELECT market FROM markets UNION SELECT market FROM shards ORDER BY 1";
    return column<string>(this.#sql, query).map((market) => this.#state(market));
  }

  record(market: string): MarketRecord {
    return this.#ledger(market).record();
  }

  model(market: string, id: string | null): ModelVersion | null {
    return this.#ledger(market).model(id);
  }

  history(market: string, limit: number): ModelHistory {
    return { live: this.record(market).model, models: this.#ledger(market).models(limit) };
  }

  changes(market: string, limit: number): Change[] {
    return this.#ledger(market).changes(limit);
  }

  editSettings(market: string, edit: edits.SettingsEdit): Promise<Result<Commit>> {
    return resultOf(() => this.#commit(market, (ledger) => edits.editSettings(ledger, edit)));
  }

  publish(
    market: string,
    model: Uint8Array,
    publication: edits.Publication,
  ): Promise<Result<Commit>> {
    return resultOf(async () => {
      // Asked here too so that a refusal leaves nothing in KV. The live model is written again,
      // which repairs a damaged copy.
      edits.needsPublishing(this.#ledger(market), publication);
      await this.#kv.put(contentKey(market, "model", publication.version.id), model);
      return this.#commit(market, (ledger) => edits.publish(ledger, publication));
    });
  }

  rollBack(market: string, request: RollbackRequest): Promise<Result<Commit>> {
    return resultOf(() => this.#commit(market, (ledger) => edits.rollBack(ledger, request)));
  }

  async putCatalog(
    market: string,
    { bytes, items, reason = "" }: { bytes: Uint8Array; items: number; reason?: string },
  ): Promise<Result<Commit>> {
    const version = await this.#documents.put({ market, kind: "catalog", bytes });
    const summary = `Uploaded a catalogue of ${items} ${items === 1 ? "item" : "items"}`;
    const value = await this.#commit(market, (ledger) => {
      if (ledger.record().catalog?.version === version) return;
      ledger.apply({ catalog: { version, items } }, { kind: "catalog", summary, reason });
    });
    return { value };
  }

  /** Returns the document's version. */
  putDocument(upload: Upload): Promise<Result<string>> {
    return resultOf(() => this.#documents.put(upload));
  }

  documentVersion(market: string, kind: DocumentKind): string {
    return this.#documents.version(market, kind);
  }

  summaries(): SummaryList {
    return this.#documents.summaries();
  }

  shards(): ShardList {
    const names = column<string>(this.#sql, "SELECT DISTINCT shard FROM shards ORDER BY shard");
    const sizeOf = (name: string): number => this.ctx.storage.kv.get(`bytes/${name}`) ?? 0;
    return {
      log: this.#once("log", () => randomText(12)),
      shards: names.map((name) => ({ name, bytes: sizeOf(name) })),
    };
  }

  hasShard(shard: string): boolean {
    return column(this.#sql, "SELECT 1 FROM shards WHERE shard = ? LIMIT 1", shard).length > 0;
  }

  shardsHolding(market: string): string[] {
    return column<string>(this.#sql, "SELECT shard FROM shards WHERE market = ?", market);
  }

  addToShard(shard: string, market: string): void {
    this.#sql.exec("INSERT OR IGNORE INTO shards VALUES (?, ?)", shard, market);
  }

  /** Notes a shard's size and exactly which markets it holds. Returns each one's `retentionDays`. */
  describeShard(shard: string, markets: string[], bytes: number): number[] {
    this.ctx.storage.kv.put(`bytes/${shard}`, bytes);
    const query =
      "DELETE FROM shards WHERE shard = ? AND market NOT IN (SELECT value FROM json_each(?))";
    this.#sql.exec(query, shard, JSON.stringify(markets));
    for (const market of markets) this.addToShard(shard, market);
    return markets.map((market) => this.record(market).settings.retentionDays);
  }

  /** Made once and apart from the two keys, so that rotating those changes no hash and no id. */
  async secrets(): Promise<Secrets> {
    const make = (): Secrets => ({ format: 1, visitor: randomText(32), signing: randomText(32) });
    const secrets = this.#once("secrets", make);
    this.ctx.waitUntil(this.#kv.mirror(SECRETS_KEY, JSON.stringify(secrets)));
    return secrets;
  }

  override alarm(): Promise<void> {
    return this.#kv.flush();
  }

  #ledger(market: string): Ledger {
    return new Ledger(this.#sql, market);
  }

  #state(market: string): MarketState {
    const record = this.record(market);
    return { record, live: this.model(market, record.model) };
  }

  #once<Value>(key: string, make: () => Value): Value {
    const { kv } = this.ctx.storage;
    if (kv.get(key) === undefined) kv.put(key, make());
    return kv.get(key) as Value;
  }

  /** Nothing is awaited between the edit and its outbox entry, so they are stored together. */
  async #commit(market: string, edit: (ledger: Ledger) => void): Promise<Commit> {
    const before = this.record(market);
    this.ctx.storage.transactionSync(() => edit(this.#ledger(market)));
    const state = this.#state(market);
    const inKv = await this.#kv.mirror(marketKey(market), JSON.stringify(state.record));
    return { ...state, before, inKv };
  }
}

export function registryOf(env: TjapEnv): Remote<TjapRegistry> {
  return connect(env, "TJAP_REGISTRY", "registry");
}
