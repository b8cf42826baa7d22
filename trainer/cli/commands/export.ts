import { pipeline } from "node:stream/promises";
import { Option } from "commander";
import { counted } from "../../../shared/text.js";
import { observationOf, visitsOf } from "../../events/visits.js";
import { type LogFormat, writeLog } from "../../logs/write-log.js";
import { connect, findMarket, type MarketFlags, marketCommand } from "../options/admin.js";
import { downloadEvents } from "../options/download-events.js";
import { warn } from "../print/terminal.js";

type Flags = MarketFlags & { all?: boolean; format: LogFormat };

async function exportLog({ market, all, format, ...flags }: Flags): Promise<void> {
  const client = connect(flags);
  const { settings, now } = await findMarket(client, market);
  const [store] = await downloadEvents(client, [market]);
  const visits = [...visitsOf(store, { settings, now, withFeatures: true })].filter(
    ({ shown, decision }) => shown && decision.choice !== false,
  );
  const kept = visits.filter(({ settled }) => all || settled);
  await pipeline(writeLog(kept.map(observationOf), format), process.stdout, { end: false });
  if (kept.length < visits.length) {
    const held = counted(visits.length - kept.length, "decision");
    warn(`Left out ${held} still inside the attribution window. --all includes them.`);
  }
}

export const command = marketCommand("export", "Write a market's served log to standard output.", [
  "--url http://127.0.0.1:8787 --market berlin > berlin.csv",
])
  .option("--all", "include decisions that are still inside their attribution window")
  .addOption(new Option("--format <format>", "of the log").choices(["csv", "jsonl"]).default("csv"))
  .action(exportLog);
