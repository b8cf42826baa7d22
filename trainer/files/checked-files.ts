// Files of the trainer's state. Each has a checksum, so damage is noticed and the state made again.
import {
  appendFileSync,
  closeSync,
  existsSync,
  ftruncateSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
} from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { z } from "zod";
import { fingerprint } from "../../shared/math/hash.js";
import { countSchema } from "../../shared/schema/fields.js";
import { replaceFile } from "./replace-file.js";

/** The part of an append-only file that counts. Whatever a killed run left after it does not. */
export const extentSchema = z.object({ bytes: countSchema, checksum: countSchema });

type Extent = z.output<typeof extentSchema>;

export class DamagedState extends Error {
  override readonly name = "DamagedState";
}

const NEWLINE = 10;
const STATE_FORMAT = 1;

export function appendLines(path: string, lines: string[], before?: Extent): Extent {
  const { bytes = 0, checksum = 0 } = before ?? {};
  const added = Buffer.from(`${lines.join("\n")}\n`);
  const file = openSync(path, "a");
  try {
    ftruncateSync(file, bytes);
    appendFileSync(file, added);
  } finally {
    closeSync(file);
  }
  return { bytes: bytes + added.length, checksum: crc32(added, checksum) };
}

/** The JSON value on each line. The checksum stands in for validating them again. */
export function readLines<Line>(path: string, { bytes, checksum }: Extent): Line[] {
  let content: Buffer;
  try {
    content = readFileSync(path).subarray(0, bytes);
  } catch (cause) {
    throw new DamagedState(`${path} cannot be read.`, { cause });
  }
  if (crc32(content) !== checksum) throw new DamagedState(`${path} is damaged.`);
  const lines: Line[] = [];
  for (let start = 0; start < bytes; ) {
    const end = content.indexOf(NEWLINE, start);
    lines.push(JSON.parse(content.toString("utf8", start, end)));
    start = end + 1;
  }
  return lines;
}

/** A run writes several for each market, so they are not flushed: the checksum shows any damage. */
export function writeSealed(path: string, content: unknown): void {
  const checksum = crc32(JSON.stringify(content));
  replaceFile(path, JSON.stringify({ format: STATE_FORMAT, checksum, content }), { flush: false });
}

/** Null for a file that is missing, damaged or of another format. */
export function readSealed<Schema extends z.ZodType>(
  path: string,
  schema: Schema,
): z.output<Schema> | null {
  try {
    const { format, checksum, content } = JSON.parse(readFileSync(path, "utf8"));
    const intact = format === STATE_FORMAT && checksum === crc32(JSON.stringify(content));
    return intact ? schema.parse(content) : null;
  } catch {
    return null;
  }
}

/** Deletes all that a state folder holds of markets other than these. It names each by fingerprint. */
export function keepOnly(folder: string, markets: string[]): void {
  const kept = new Set(markets.map((market) => fingerprint(market)));
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    if (!kept.has(name.split(".")[0])) rmSync(join(folder, name), { recursive: true, force: true });
  }
}
