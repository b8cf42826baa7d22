import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { type Command, InvalidArgumentError } from "commander";
import { InputError, messageOf } from "../../../shared/errors.js";
import { encodingOf } from "../../../shared/tables/encodings.js";
import { decodeBlocks } from "../../../shared/tables/text-blocks.js";
import { printable } from "../../../shared/text.js";
import { warn } from "../print/terminal.js";

export function commaList(text: string): string[] {
  return text
    .split(",")
    .map((entry) => entry.trim())
    .filter((entry) => entry !== "");
}

export function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("Expected a whole number.");
  return Number(text);
}

export function portNumber(text: string): number {
  const port = wholeNumber(text);
  if (port > 65_535) throw new InvalidArgumentError("Expected a port from 0 to 65535.");
  return port;
}

export function positiveNumber(text: string): number {
  const value = Number(text);
  if (!(value > 0 && Number.isFinite(value)))
    throw new InvalidArgumentError("Expected a number above 0.");
  return value;
}

/** Refuses any flag that was given from under a heading of the help, since it would be ignored. */
export function refuseGroup(command: Command, heading: string, needs: string): void {
  const stray = command.options.find(
    (option) =>
      option.helpGroupHeading === heading &&
      command.getOptionValueSource(option.attributeName()) === "cli",
  );
  if (stray) throw new InputError("invalid_arguments", `${stray.long} needs ${needs}.`);
}

/** A file's bytes, or standard input's for `-`. */
export async function readBytes(path: string): Promise<Buffer> {
  try {
    return await (path === "-" ? buffer(process.stdin) : readFile(path));
  } catch (cause) {
    throw new InputError("unreadable_file", `Cannot read ${path}: ${messageOf(cause)}`, { cause });
  }
}

export async function readJson(path: string): Promise<unknown> {
  return parseJson(await readBytes(path), path);
}

export function looksLikeJson(bytes: Uint8Array): boolean {
  return /^\s*[{[]/.test(new TextDecoder(encodingOf(bytes)).decode(bytes.subarray(0, 1000)));
}

/** Not only UTF-8: Windows PowerShell saves a command's output as UTF-16. */
export function parseJson(bytes: Uint8Array, path: string): unknown {
  const text = decodeBlocks(bytes, { source: path, onWarning: warn }).join("");
  try {
    return JSON.parse(text);
  } catch (cause) {
    const reason = printable(messageOf(cause));
    throw new InputError("invalid_json", `${path} is not valid JSON: ${reason}`, { cause });
  }
}
