import { Command, Option } from "commander";
import { InputError } from "../../../shared/errors.js";
import type { MarketStatus } from "../../../shared/schema/admin.js";
import { quote, quoteAll } from "../../../shared/text.js";
import { type AdminClient, createAdminClient } from "../../admin-client/client.js";
import { say } from "../print/terminal.js";

export type AdminFlags = { url: string };
export type MarketFlags = AdminFlags & { market: string; reason?: string };

/** A command that talks to a Worker. Each example is the arguments that it takes besides `--url`. */
export function adminCommand(name: string, description: string, examples = [""]): Command {
  const start = `  tjap ${name} --url http://127.0.0.1:8787`;
  const lines = examples.map((example) => `${start} ${example}`.trimEnd()).join("\n");
  return new Command(name)
    .description(description)
    .addOption(new Option("--url <url>", "the Worker").env("TJAP_URL").makeOptionMandatory())
    .addHelpText("after", `\nThe admin token is read from TJAP_ADMIN_TOKEN.\n\nExample:\n${lines}`);
}

export function marketCommand(name: string, description: string, examples: string[]): Command {
  return adminCommand(name, description, examples).requiredOption("--market <name>", "the market");
}

export function reasonOption(): Option {
  return new Option("--reason <text>", "why, for the market's list of changes");
}

/** A command that changes one market, and records why. */
export function changeCommand(name: string, description: string, examples: string[]): Command {
  return marketCommand(name, description, examples).addOption(reasonOption());
}

export function connect({ url }: AdminFlags): AdminClient {
  const token = process.env.TJAP_ADMIN_TOKEN?.trim();
  if (!token) throw new InputError("no_token", "Set TJAP_ADMIN_TOKEN to the Worker's admin token.");
  return createAdminClient({ url, token });
}

/** Refuses a name that the Worker does not know: `tjap off` on a misspelt one must not succeed. */
export async function findMarket(
  client: AdminClient,
  market: string,
): Promise<MarketStatus & { now: number }> {
  const { now, markets } = await client.markets();
  const status = markets.find((candidate) => candidate.market === market);
  if (status) return { ...status, now };
  throw unknownMarket(market, markets);
}

export function unknownMarket(market: string, known: { market: string }[]): InputError {
  const names = quoteAll(known.map((other) => other.market)) || "none yet";
  return new InputError(
    "unknown_market",
    `The Worker has no market ${quote(market)}. It has ${names}.`,
  );
}

/** What `tjap on` and `tjap off` do to one market. */
export async function switchMarket(
  client: AdminClient,
  market: string,
  { to, reason = `tjap ${to}` }: { to: "on" | "off"; reason?: string },
): Promise<void> {
  await client.patchSettings(market, { enabled: to === "on" }, { reason });
  const serving = to === "on" ? "as its settings say" : "list prices to everyone";
  say(`${market} is ${to}, and serves ${serving}.`);
}
