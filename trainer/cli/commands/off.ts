import { Option } from "commander";
import { InputError, messageOf } from "../../../shared/errors.js";
import { quoteAll } from "../../../shared/text.js";
import type { AdminClient } from "../../admin-client/client.js";
import { forEachAtOnce } from "../../admin-client/concurrency.js";
import {
  type AdminFlags,
  adminCommand,
  connect,
  findMarket,
  reasonOption,
  switchMarket,
} from "../options/admin.js";
import { note, print, say } from "../print/terminal.js";

type Flags = AdminFlags & { market?: string; all?: boolean; reason?: string };

/** One market's failure does not keep the others on. */
async function switchAllOff(client: AdminClient, reason = "tjap off --all"): Promise<void> {
  const { markets } = await client.markets();
  if (markets.length === 0) print("The Worker has no markets yet.");
  const failed: string[] = [];
  await forEachAtOnce(markets, async ({ market, configured }) => {
    // Settings would make it a market that is trained and learned from.
    if (configured === false) return say(`${market} is not set up, and serves list prices.`);
    await switchMarket(client, market, { to: "off", reason }).catch((error) => {
      note(`tjap: ${market}: ${messageOf(error)}`);
      failed.push(market);
    });
  });
  if (failed.length > 0) throw new Error(`Not switched off: ${quoteAll(failed)}. Run it again.`);
}

async function off({ market, all, reason, ...flags }: Flags): Promise<void> {
  const client = connect(flags);
  if (all) return switchAllOff(client, reason);
  if (market === undefined) throw new InputError("no_market", "Give --market <name>, or --all.");
  await findMarket(client, market);
  await switchMarket(client, market, { to: "off", reason });
}

export const command = adminCommand("off", "Return a market, or all of them, to list prices.", [
  "--market berlin",
  "--all",
])
  .option("--market <name>", "the market")
  .addOption(new Option("--all", "every market").conflicts("market"))
  .addOption(reasonOption())
  .action(off);
