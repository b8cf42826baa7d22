import { counted } from "../../../shared/text.js";
import { backUp } from "../../backup/backup.js";
import { type AdminFlags, adminCommand, connect } from "../options/admin.js";
import { print, say, showProgress, warn } from "../print/terminal.js";

async function backup(folder: string, flags: AdminFlags): Promise<void> {
  const options = { client: connect(flags), folder, onProgress: showProgress, onWarning: warn };
  const { markets, events } = await backUp(options);
  const saved = `${counted(markets.length, "market")} and ${counted(events, "event")}`;
  say(`Saved ${saved} in ${folder}.`);
  print("It holds the Worker's secrets and its visitors' events. Guard it like the admin token.");
}

export const command = adminCommand(
  "backup",
  "Save everything that the Worker holds, its secrets included.",
  ["backups/monday"],
)
  .argument("<folder>", "where to save it; an earlier backup there is replaced")
  .action(backup);
