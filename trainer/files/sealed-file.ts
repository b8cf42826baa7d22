import { readFileSync } from "node:fs";
import { crc32 } from "node:zlib";
import type { z } from "zod";
import { replaceFile } from "./replace-file.js";

const STATE_FORMAT = 1;

/** A run writes several for each market, so they are not flushed: the checksum shows any damage. */
export function writeSealed(path: string, content: unknown): void {
  const checksum = crc32(JSON.stringify(content));
  replaceFile(path, JSON.stringify({ format: STATE_FORMAT, checksum, content }), { flush: false });
}

/** Null for a file that is missing, damaged or of another format. All state can be made again. */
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
