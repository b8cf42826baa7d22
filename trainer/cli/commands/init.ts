import { Command, Option } from "commander";
import { printable } from "../../../shared/text.js";
import { scaffold } from "../../init/scaffold.js";
import { commaList } from "../options/arguments.js";
import { print, say, warn } from "../print/terminal.js";

type Flags = { market: string[]; source?: string; jurisdiction?: string };

function init(folder: string, { market, ...flags }: Flags): void {
  const { written, kept } = scaffold(folder, { markets: market, ...flags });
  for (const path of written) say(`Wrote ${path}`);
  for (const path of kept) warn(`${path} was already there, and is unchanged.`);
  if (kept.includes("package.json")) warn("package.json must depend on tjap and wrangler.");
  if (kept.includes(".gitignore")) warn(".gitignore should list .dev.vars, .tjap and .wrangler.");
  print(`\nNext, in ${printable(folder)}: npm install && npx wrangler deploy`);
}

export const command = new Command("init")
  .description("Write a folder that deploys the Worker and schedules the trainer.")
  .argument("[folder]", "where to write it", ".")
  .option("--market <a,b>", "the markets to write settings for", commaList, ["main"])
  .option("--source <spec>", "where npm gets tjap, such as a git URL (default: a copy of this one)")
  .addOption(
    new Option("--jurisdiction <name>", "where Cloudflare must keep the events").choices([
      "eu",
      "us",
      "fedramp",
    ]),
  )
  .addHelpText("after", "\nExample:\n  tjap init pricing --market berlin,paris")
  .action(init);
