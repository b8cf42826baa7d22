import { type AdminFlags, adminCommand, connect } from "../options/admin.js";
import { print } from "../print/terminal.js";

async function rebuild(flags: AdminFlags): Promise<void> {
  await connect(flags).rebuildKv();
  print('The registry is writing KV again. "tjap status" says if it falls behind.');
}

export const command = adminCommand(
  "rebuild-kv",
  "Write settings, models and catalogues to KV again, from the registry.",
).action(rebuild);
