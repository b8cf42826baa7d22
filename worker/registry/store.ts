import type { TjapEnv } from "../platform/env.js";
import { column, openStore } from "../platform/objects.js";
import { CONTENTS_TABLE, Contents } from "./contents.js";
import { DOCUMENTS_TABLE, Documents } from "./documents.js";
import { Identity } from "./identity.js";
import { createKvWriter, type KvWriter, OUTBOX_CONTENT_COLUMN, OUTBOX_TABLE } from "./kv-writer.js";
import { LEDGER_TABLES, Ledger } from "./ledger.js";
import { REMOVALS_TABLE } from "./removals.js";
import { RUNS_TABLE } from "./runs.js";
import { SHARDS_TABLE, Shards } from "./shards.js";

const MIGRATIONS = [
  LEDGER_TABLES + OUTBOX_TABLE + DOCUMENTS_TABLE + SHARDS_TABLE,
  CONTENTS_TABLE + OUTBOX_CONTENT_COLUMN + REMOVALS_TABLE + RUNS_TABLE,
];

/** The registry's tables, for the parts of it that work across them. */
export class RegistryStore {
  readonly sql: SqlStorage;
  readonly identity: Identity;
  readonly contents: Contents;
  readonly kv: KvWriter;
  readonly documents: Documents;
  readonly shards: Shards;

  constructor(
    readonly storage: DurableObjectStorage,
    readonly env: TjapEnv,
  ) {
    this.sql = openStore(storage, MIGRATIONS);
    this.identity = new Identity(storage.kv, env);
    this.contents = new Contents(this.sql);
    this.kv = createKvWriter({ kv: env.TJAP_KV, storage, contents: this.contents });
    this.documents = new Documents(this.sql, this.contents, this.kv);
    this.shards = new Shards(this.sql, storage.kv);
  }

  ledger(market: string): Ledger {
    return new Ledger(this.sql, market);
  }

  /** The markets that any of these tables names. Every market that is set up has `changes`. */
  marketsIn(...tables: ("markets" | "changes" | "shards" | "documents")[]): string[] {
    const selects = tables.map((table) => `SELECT DISTINCT market FROM ${table}`);
    return column<string>(this.sql, `${selects.join(" UNION ")} ORDER BY 1`);
  }
}
