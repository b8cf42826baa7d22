import type { z } from "zod";
import { InputError } from "../../shared/errors.js";

/** Long work is done over many requests. Its place travels as JSON, which callers treat as opaque. */
export function readCursor<Schema extends z.ZodType>(
  schema: Schema,
  text: string,
): z.output<Schema> {
  try {
    return schema.parse(JSON.parse(text));
  } catch (cause) {
    const message = "Invalid cursor. Send the one from the last answer, or none to begin.";
    throw new InputError("invalid_cursor", message, { cause });
  }
}
