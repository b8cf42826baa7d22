import { column } from "../platform/objects.js";
import { deleteKeys, LAST_SEQ } from "./event-table.js";
import { forgetItems } from "./shared-items.js";

/**
 * The markets in a shard, as format 1 made the table. A market has no event numbered `swept` or
 * lower, and `listed` says that the registry knows that it is here.
 */
export const FORMAT_1_TABLE = `
  CREATE TABLE holdings (market TEXT PRIMARY KEY, swept INTEGER NOT NULL, listed INTEGER NOT NULL);`;

export const FORMAT_2_CHANGES = "ALTER TABLE holdings RENAME TO shard_markets;";

/** The most rows that one sweep reads for a market, so that writers are not held up. */
const SWEPT_ROWS = 2000;

/** Call before the market's first event is inserted. */
export function add(sql: SqlStorage, market: string): void {
  sql.exec(`INSERT OR IGNORE INTO shard_markets VALUES (?, ${LAST_SEQ}, 0)`, market);
}

/** Call once the market has no event left. */
export function remove(sql: SqlStorage, market: string): void {
  sql.exec("DELETE FROM shard_markets WHERE market = ?", market);
  forgetItems(sql, market);
}

export function all(sql: SqlStorage): string[] {
  return column<string>(sql, "SELECT market FROM shard_markets");
}

export function isListed(sql: SqlStorage, market: string): boolean {
  return column(sql, "SELECT 1 FROM shard_markets WHERE market = ? AND listed", market).length > 0;
}

export function markListed(sql: SqlStorage, market: string): void {
  sql.exec("UPDATE shard_markets SET listed = 1 WHERE market = ?", market);
}

/**
 * Deletes some of a market's events from before `cutoff`, outcomes with their decision. Rows are in
 * order of arrival, so it walks on from where it stopped and halts at the first that must stay.
 */
export function expire(
  sql: SqlStorage,
  market: string,
  cutoff: number,
): "done" | "more" | "emptied" {
  const query = `SELECT seq, decision, time, market = ?1 FROM events
    WHERE seq > (SELECT swept FROM shard_markets WHERE market = ?1) ORDER BY seq LIMIT ?2`;
  const rows = sql.exec(query, market, SWEPT_ROWS).raw<[number, string, number, number]>();
  const expired: string[] = [];
  let swept: number | undefined;
  let state: "done" | "more" = "more";
  for (const [seq, decision, time, own] of rows) {
    if (own && time >= cutoff) {
      state = "done";
      break;
    }
    if (own) expired.push(decision);
    swept = seq;
  }
  if (swept !== undefined) {
    deleteKeys(sql, expired);
    sql.exec("UPDATE shard_markets SET swept = ? WHERE market = ?", swept, market);
  } else if (state === "more") {
    remove(sql, market);
    return "emptied";
  }
  return state;
}
