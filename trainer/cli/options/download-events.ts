import type { AdminClient } from "../../admin-client/client.js";
import { MarketStore } from "../../events/market-store.js";
import { readNewEvents } from "../../events/read-events.js";
import { temporaryFolder } from "../../files/replace-file.js";
import { clearProgress, showProgress, warn } from "../print/terminal.js";

/** Markets' whole logs, for a command that keeps no state. They are deleted when the process ends. */
export async function downloadEvents(
  client: AdminClient,
  markets: string[],
): Promise<MarketStore[]> {
  const folder = temporaryFolder("events");
  process.once("SIGINT", () => process.exit(130));
  const stores = markets.map((market) => new MarketStore(folder, market));
  const { shards } = await client.shards();
  await readNewEvents({ client, shards, onProgress: showProgress, onWarning: warn }, stores);
  clearProgress();
  return stores;
}
