import { InputError } from "../../../shared/errors.js";
import { counted, printable, quote } from "../../../shared/text.js";
import { connect, type MarketFlags, marketCommand, unknownMarket } from "../options/admin.js";
import { print, showProgress } from "../print/terminal.js";

async function remove({ market, yes, ...flags }: MarketFlags & { yes?: boolean }): Promise<void> {
  const client = connect(flags);
  // The status also lists the markets that are known only from log files.
  const known = (await client.status()).markets.map((condition) => condition.market);
  if (!known.includes(market)) throw unknownMarket(market, known);
  if (!yes) {
    const message = `This removes the settings, catalogue, models and events of ${quote(market)} for good. Add --yes to go ahead.`;
    throw new InputError("not_confirmed", message);
  }
  const events = await client.deleteMarket(market, (count) =>
    showProgress(`Deleted ${counted(count, "event")}`),
  );
  print(printable(`Deleted ${market} and its ${counted(events, "event")}.`));
  print(
    'The next "tjap train" refits the markets that learned from it. Take it out of the log files that the job is given, or they bring it back.',
  );
}

export const command = marketCommand(
  "delete",
  "Remove a market, and its influence on the others.",
  ["--market Lisbon --yes --url http://127.0.0.1:8787"],
)
  .option("--yes", "go ahead; it cannot be undone")
  .action(remove);
