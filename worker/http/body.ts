import { InputError, messageOf } from "../../shared/errors.js";
import { LIMITS } from "../../shared/schema/limits.js";
import { HttpError } from "./errors.js";

const [QUOTE, BACKSLASH, COMMA, OPEN, CLOSE] = Array.from('"\\,{}', (c) => c.charCodeAt(0));
/** Square brackets differ from curly ones in this bit alone. */
const BRACKET_BIT = 0x20;

/** The position of the quote that closes the string which opens at `start`. */
function endOfString(json: string, start: number): number {
  let at = start + 1;
  while (at < json.length && json.charCodeAt(at) !== QUOTE) {
    at += json.charCodeAt(at) === BACKSLASH ? 2 : 1;
  }
  return at;
}

/**
 * Refuses JSON that nests too deeply or has too long a list, without parsing it. A few megabytes of
 * either would fill the isolate's memory with values, or with a schema's complaints about them.
 */
function checkShape(json: string, maxEntries: number): void {
  const levels: { commas: number; nameAt: number }[] = [];
  let level = { commas: 0, nameAt: -1 };
  let lastString = -1;
  for (let at = 0; at < json.length; at++) {
    const code = json.charCodeAt(at);
    if (code === QUOTE) {
      lastString = at;
      at = endOfString(json, at);
    } else if (code === COMMA && ++level.commas >= maxEntries) {
      const { nameAt } = level;
      const name = nameAt < 0 ? "The body" : json.slice(nameAt + 1, endOfString(json, nameAt));
      const message = `${name.slice(0, 80)} has over ${maxEntries} entries, which no list may have.`;
      throw new InputError("too_many_entries", message);
    } else if ((code | BRACKET_BIT) === OPEN) {
      if (levels.push(level) > LIMITS.nesting) {
        throw new InputError("too_deep", `The body nests deeper than ${LIMITS.nesting} levels.`);
      }
      level = { commas: 0, nameAt: lastString };
    } else if ((code | BRACKET_BIT) === CLOSE) level = levels.pop() ?? level;
  }
}

/** Below this, parsing is quick however deep the text, and the schemas bound the depth. */
const SMALL_BODY = 64 * 1024;

const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: false });

async function readChunks(body: ReadableStream<Uint8Array>, limit: number): Promise<Blob | null> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body.values({ preventCancel: true })) {
    size += chunk.length;
    if (size > limit) return null;
    chunks.push(chunk);
  }
  return new Blob(chunks);
}

/** Refuses a body as soon as its declared or counted length passes `limit`. */
export async function readBytes(request: Request, limit: number): Promise<Uint8Array> {
  const length = request.headers.get("Content-Length");
  try {
    if (length !== null && Number(length) <= limit) return await request.bytes();
    const chunks =
      length === null && (await readChunks(request.body ?? new Blob().stream(), limit));
    if (chunks) return await chunks.bytes();
  } catch (cause) {
    throw new InputError("incomplete_body", "The body could not be read to its end.", { cause });
  }
  throw new HttpError(413, "body_too_large", `The body is over the limit of ${limit} bytes.`);
}

export async function readText(request: Request, limit: number): Promise<string> {
  const bytes = await readBytes(request, limit);
  try {
    return decoder.decode(bytes);
  } catch (cause) {
    throw new InputError("invalid_json", "The body is not UTF-8 text.", { cause });
  }
}

function parseText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new InputError("invalid_json", `The body is not JSON: ${messageOf(cause)}`, { cause });
  }
}

export function parseJson(text: string): unknown {
  if (text.length > SMALL_BODY) checkShape(text, LIMITS.entries);
  return parseText(text);
}

/** For the admin routes. An empty body is undefined. */
export async function readJson(
  request: Request,
  limit: number,
  maxEntries: number = LIMITS.entries,
): Promise<unknown> {
  const text = await readText(request, limit);
  // Whatever its size, because a settings patch and a summary meet no schema first.
  checkShape(text, maxEntries);
  return text.trim() === "" ? undefined : parseText(text);
}
