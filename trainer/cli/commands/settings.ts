import { InputError, messageOf } from "../../../shared/errors.js";
import { catalogWarnings } from "../../../shared/policy/rules/rule-warnings.js";
import { parseCatalog } from "../../../shared/schema/inputs.js";
import { changeCommand, connect, findMarket, type MarketFlags } from "../options/admin.js";
import { readJson } from "../options/arguments.js";
import { patchOf } from "../options/assignments.js";
import { formatTable, printJson, warn } from "../print/terminal.js";

type Flags = MarketFlags & { changes?: boolean };

async function settings(
  words: string[],
  { market, reason, changes, ...flags }: Flags,
): Promise<void> {
  const client = connect(flags);
  if (changes && words.length > 0) {
    throw new InputError(
      "invalid_setting",
      "--changes only lists changes. Leave it out to make one.",
    );
  }
  if (words.length > 0) {
    const changed =
      words.length === 1 && !words[0].includes("=")
        ? await client.putSettings(market, await readJson(words[0]), { reason })
        : await client.patchSettings(market, patchOf(words), { reason });
    printJson(changed);
    // The change is made, so a catalogue that cannot be read must not fail the command.
    const warnings = await client
      .catalog(market)
      .then((catalog) => catalogWarnings(parseCatalog(catalog), changed))
      .catch((error) => [`The rules were not checked against the catalogue: ${messageOf(error)}`]);
    return warnings.forEach(warn);
  }
  const status = await findMarket(client, market);
  if (!changes) return printJson(status.settings);
  const rows = (await client.changes(market)).map((change) => [
    change.time,
    change.summary,
    change.reason,
  ]);
  console.log(formatTable(["Time", "Change", "Reason"], rows, 3));
}

export const command = changeCommand("settings", "Print a market's settings, or change them.", [
  "--url http://127.0.0.1:8787 --market berlin",
  "berlin.json --url http://127.0.0.1:8787 --market berlin",
  "rules.maxChange=0.2 rollout.coverage=0.5 --url http://127.0.0.1:8787 --market berlin",
])
  .argument("[file or key=value...]", "a JSON file replaces them all; key=null restores a default")
  .option("--changes", "list every change to the market, with its time and reason")
  .action(settings);
