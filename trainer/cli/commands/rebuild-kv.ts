import { type AdminFlags, adminCommand, connect } from "../options/admin.js";

async function rebuild(flags: AdminFlags): Promise<void> {
  await connect(flags).rebuildKv();
  console.log('The registry is writing KV again. "tjap status" says if it falls behind.');
}

export const command = adminCommand(
  "rebuild-kv",
  "Write settings, models and catalogues to KV again, from the registry.",
  ["--url http://127.0.0.1:8787"],
).action(rebuild);
