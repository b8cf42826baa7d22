import { existsSync } from "node:fs";
import { modelId } from "../../../shared/model/identity.js";
import { parseModel } from "../../../shared/schema/model.js";
import { parse } from "../../../shared/schema/parse.js";
import { isLiveWithoutLimits, NO_LIMITS_WARNING } from "../../../shared/status/status.js";
import type { AdminClient } from "../../admin-client/client.js";
import { attachmentPath, attachmentSchema, lendModel } from "../../job/manual-model.js";
import { withAttachment } from "../../job/summaries.js";
import { SummaryExchange } from "../../job/summary-exchange.js";
import {
  type AdminFlags,
  adminCommand,
  connect,
  findMarket,
  reasonOption,
} from "../options/admin.js";
import { readJson } from "../options/arguments.js";
import { printJson, say, warn } from "../print/terminal.js";

type Flags = AdminFlags & { market?: string; reason?: string; json?: boolean };

/** Publishes a model file, with the summaries that `tjap fit` left beside it. */
export async function publishFile(client: AdminClient, path: string, flags: Flags) {
  const fitted = parseModel(await readJson(path));
  const { market = fitted.market, reason } = flags;
  const model = lendModel(fitted, market);
  const beside = attachmentPath(path);
  const found = existsSync(beside) && parse(attachmentSchema, await readJson(beside), beside);
  // The summaries go first, so that no run of the job meets the model without them.
  if (found && found.model === modelId(fitted)) {
    const exchange = new SummaryExchange(client);
    await exchange.list();
    await exchange.update(market, (old) =>
      withAttachment(old, { ...found, model: modelId(model) }),
    );
  }
  return { market, ...(await client.publish(model, { reason })) };
}

async function publish(path: string, flags: Flags): Promise<void> {
  const client = connect(flags);
  const version = await publishFile(client, path, flags);
  if (flags.json) printJson(version);
  else say(`Model ${version.id} is live in ${version.market}.`);
  if (isLiveWithoutLimits(await findMarket(client, version.market))) warn(NO_LIMITS_WARNING);
}

export const command = adminCommand(
  "publish",
  "Upload a model and make it its market's live one.",
  ["berlin.json"],
)
  .argument("<model>", "a file written by tjap fit, or - for standard input")
  .option("--market <name>", "publish it to this market instead of the one it was fitted for")
  .addOption(reasonOption())
  .option("--json", "print the result as JSON")
  .action(publish);
