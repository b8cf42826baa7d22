import { parseModel } from "../../../shared/schema/model.js";
import { printable } from "../../../shared/text.js";
import { type AdminFlags, adminCommand, connect, reasonOption } from "../options/admin.js";
import { readJson } from "../options/arguments.js";
import { printJson } from "../print/terminal.js";

type Flags = AdminFlags & { market?: string; reason?: string; json?: boolean };

async function publish(path: string, flags: Flags): Promise<void> {
  const model = parseModel(await readJson(path));
  const market = flags.market ?? model.market;
  const version = await connect(flags).publish({ ...model, market }, { reason: flags.reason });
  if (flags.json) printJson({ market, ...version });
  else console.log(printable(`Model ${version.id} is live in ${market}.`));
}

export const command = adminCommand(
  "publish",
  "Upload a model and make it its market's live one.",
  ["berlin.json --url http://127.0.0.1:8787"],
)
  .argument("<model>", "a file written by tjap fit, or - for standard input")
  .option("--market <name>", "publish it to this market instead of the one it was fitted for")
  .addOption(reasonOption())
  .option("--json", "print the result as JSON")
  .action(publish);
