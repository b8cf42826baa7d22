import { Command } from "commander";
import { InputError } from "../../../shared/errors.js";
import { createPolicy } from "../../../shared/policy/policy.js";
import type { PolicyRequest } from "../../../shared/schema/inputs.js";
import type { Catalog } from "../../../shared/schema/item.js";
import type { Model } from "../../../shared/schema/model.js";
import type { SettingsInput } from "../../../shared/schema/settings.js";
import { parseCatalogTable } from "../../../shared/tables/catalog.js";
import { looksLikeJson, parseJson, readBytes, readJson } from "../options/arguments.js";
import { printJson, warn } from "../print/terminal.js";

type Options = { settings?: string; catalog?: string };

async function readCatalog(path: string): Promise<unknown> {
  const bytes = await readBytes(path);
  return looksLikeJson(bytes)
    ? parseJson(bytes, path)
    : parseCatalogTable(bytes, { onWarning: warn });
}

export const command = new Command("decide")
  .description("Make one decision offline, and print it as JSON.")
  .argument("<model>", "a model file from tjap fit")
  .argument("<request>", "a decision request as JSON, or - for standard input")
  .option("--settings <file>", "the market's settings as JSON: currency, capacity and rules")
  .option("--catalog <file>", "the market's catalogue, as CSV or JSON")
  .addHelpText("after", "\nExample:\n  tjap decide berlin.json request.json --settings rules.json")
  .action(async (modelPath: string, requestPath: string, options: Options) => {
    const paths = [modelPath, requestPath, options.settings, options.catalog];
    if (paths.filter((path) => path === "-").length > 1) {
      throw new InputError("invalid_arguments", "Only one input can come from standard input.");
    }
    // The policy validates all four.
    const [model, request, settings, catalog] = (await Promise.all([
      readJson(modelPath),
      readJson(requestPath),
      options.settings === undefined ? undefined : readJson(options.settings),
      options.catalog === undefined ? undefined : readCatalog(options.catalog),
    ])) as [Model, PolicyRequest, SettingsInput?, Catalog?];
    const decision = createPolicy(model, { settings, catalog }).decide(request);
    for (const { message } of decision.warnings ?? []) warn(message);
    printJson(decision);
  });
