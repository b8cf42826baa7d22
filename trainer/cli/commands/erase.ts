import { counted } from "../../../shared/text.js";
import { type AdminFlags, adminCommand, connect } from "../options/admin.js";
import { print, showProgress } from "../print/terminal.js";

async function erase({ visitor, ...flags }: AdminFlags & { visitor: string }): Promise<void> {
  const events = await connect(flags).erase(visitor, (count) =>
    showProgress(`Erased ${counted(count, "event")}`),
  );
  print(`Erased ${counted(events, "event")}. The next "tjap train" erases its own copy.`);
  print("Backups, exports and log files are not changed.");
}

export const command = adminCommand("erase", "Remove one visitor's events in every market.", [
  "--visitor v-1042",
])
  .requiredOption("--visitor <id>", "the id, as the storefront sends it")
  .action(erase);
