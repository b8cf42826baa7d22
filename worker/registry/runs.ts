import type { Report } from "../../shared/schema/report.js";
import { alarmsOf, type MarketFacts } from "../../shared/status/status.js";
import { column } from "../platform/objects.js";

/** Per market, when the trainer last reported and what it found, so that a poll parses no report. */
export const RUNS_TABLE = "CREATE TABLE runs (market TEXT PRIMARY KEY, facts TEXT NOT NULL);";

const RUNS_KEPT = 12;

type RunFacts = Pick<MarketFacts, "runs" | "alarms">;

export function runFacts(sql: SqlStorage, market: string): RunFacts {
  const [facts] = column<string>(sql, "SELECT facts FROM runs WHERE market = ?", market);
  return facts ? JSON.parse(facts) : { runs: [], alarms: null };
}

export function noteRun(sql: SqlStorage, market: string, reportBytes: Uint8Array): void {
  const report: Report = JSON.parse(new TextDecoder().decode(reportBytes));
  // A time in the future would hide a trainer that has stopped.
  const time = Math.min(Date.parse(report.generatedAt) || Date.now(), Date.now());
  const earlier = runFacts(sql, market).runs.filter((run) => run < time);
  const facts: RunFacts = { runs: [...earlier, time].slice(-RUNS_KEPT), alarms: alarmsOf(report) };
  sql.exec("INSERT OR REPLACE INTO runs VALUES (?, ?)", market, JSON.stringify(facts));
}

export function forgetRuns(sql: SqlStorage, market: string): void {
  sql.exec("DELETE FROM runs WHERE market = ?", market);
}
