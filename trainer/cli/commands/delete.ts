import { InputError } from "../../../shared/errors.js";
import { counted, quote } from "../../../shared/text.js";
import { connect, type MarketFlags, marketCommand, unknownMarket } from "../options/admin.js";
import { print, say, showProgress } from "../print/terminal.js";

async function remove({ market, yes, ...flags }: MarketFlags & { yes?: boolean }): Promise<void> {
  const client = connect(flags);
  // The status also lists the markets that are known only from log files.
  const { markets } = await client.status();
  if (!markets.some((other) => other.market === market)) throw unknownMarket(market, markets);
  if (!yes) {
    const message = `This removes the settings, catalogue, models and events of ${quote(market)} for good. Add --yes to go ahead.`;
    throw new InputError("not_confirmed", message);
  }
  const events = await client.deleteMarket(market, (count) =>
    showProgress(`Deleted ${counted(count, "event")}`),
  );
  say(`Deleted ${market} and its ${counted(events, "event")}.`);
  print(
    'The next "tjap train" refits the markets that learned from it. Take it out of the log files that the job is given, or they bring it back.',
  );
}

export const command = marketCommand(
  "delete",
  "Remove a market, and its influence on the others.",
  ["--market Lisbon --yes"],
)
  .option("--yes", "go ahead; it cannot be undone")
  .action(remove);
