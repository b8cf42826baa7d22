import type { Command } from "commander";
import { printable } from "../../../shared/text.js";
import { connect, findMarket, type MarketFlags, marketCommand, reasonOption } from "./admin.js";

/** `tjap on` or `tjap off`. */
export function switchCommand(name: "on" | "off", description: string): Command {
  async function flip({ market, reason = `tjap ${name}`, ...flags }: MarketFlags): Promise<void> {
    const client = connect(flags);
    await findMarket(client, market);
    await client.patchSettings(market, { enabled: name === "on" }, { reason });
    const serving = name === "on" ? "as its settings say" : "list prices to everyone";
    console.log(printable(`${market} is ${name}, and serves ${serving}.`));
  }
  return marketCommand(name, description, ["--url http://127.0.0.1:8787 --market berlin"])
    .addOption(reasonOption())
    .action(flip);
}
