import { counted } from "../../../shared/text.js";
import { restore } from "../../backup/backup.js";
import { type AdminFlags, adminCommand, connect } from "../options/admin.js";
import { print, say, showProgress, warn } from "../print/terminal.js";

async function run(folder: string, flags: AdminFlags): Promise<void> {
  const options = { client: connect(flags), folder, onProgress: showProgress, onWarning: warn };
  const { markets, events, startedAt, repeated } = await restore(options);
  if (repeated) return print("This backup is already on the Worker. Nothing was changed.");
  const restored = `${counted(markets.length, "market")} and ${counted(events, "event")}`;
  say(`Restored ${restored}, as of ${startedAt}.`);
  print("Repeat any erasure or deletion made since then.");
}

export const command = adminCommand(
  "restore",
  "Put a backup onto an empty Worker. If it is interrupted, run it again.",
  ["backups/monday"],
)
  .argument("<folder>", "a folder written by tjap backup")
  .action(run);
