import { printable } from "../../../shared/text.js";
import type { AdminClient } from "../../admin-client/client.js";

/** What `tjap on` and `tjap off` do to one market. */
export async function switchMarket(
  client: AdminClient,
  market: string,
  { to, reason = `tjap ${to}` }: { to: "on" | "off"; reason?: string },
): Promise<void> {
  await client.patchSettings(market, { enabled: to === "on" }, { reason });
  const serving = to === "on" ? "as its settings say" : "list prices to everyone";
  console.log(printable(`${market} is ${to}, and serves ${serving}.`));
}
