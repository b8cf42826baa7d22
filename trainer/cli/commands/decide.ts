import { Command } from "commander";
import { createPolicy } from "../../../shared/policy/policy.js";
import type { PolicyRequest } from "../../../shared/schema/inputs.js";
import type { Model } from "../../../shared/schema/model.js";
import { readJson } from "../options/arguments.js";
import {
  CATALOG_FORMATS,
  type CatalogFlags,
  columnOption,
  decimalOption,
  loadMarket,
} from "../options/catalog-file.js";
import { printJson, warn } from "../print/terminal.js";

type Flags = CatalogFlags & { settings?: string; catalog?: string };

export const command = new Command("decide")
  .description("Make one decision offline, and print it as JSON.")
  .argument("<model>", "a model file from tjap fit")
  .argument("<request>", "a decision request as JSON, or - for standard input")
  .option("--settings <file>", "the market's settings as JSON: currency, capacity and rules")
  .option("--catalog <file>", CATALOG_FORMATS)
  .addOption(columnOption())
  .addOption(decimalOption())
  .addHelpText("after", "\nExample:\n  tjap decide berlin.json request.json --settings rules.json")
  .action(async (modelPath: string, requestPath: string, flags: Flags) => {
    const { settings, file } = await loadMarket(flags, [modelPath, requestPath]);
    // The policy validates both.
    const model = (await readJson(modelPath)) as Model;
    const request = (await readJson(requestPath)) as PolicyRequest;
    const decision = createPolicy(model, { settings, catalog: file?.catalog }).decide(request);
    for (const { message } of decision.warnings ?? []) warn(message);
    printJson(decision);
  });
