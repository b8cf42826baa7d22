// Cuts JSON into the texts of its records as it streams past, so that no file is parsed whole.
import { InputError } from "../../shared/errors.js";
import { LINE_END } from "../../shared/tables/records.js";

/** `read` takes blocks of whole lines. */
export type Splitter = { isList: boolean; read(block: string): void; finish?(): void };
type OnRecord = (text: string, line: number) => void;

const LONGEST_RECORD = 16 * 1024 * 1024;
const [QUOTE, BACKSLASH, LINE_FEED] = ['"', "\\", "\n"].map((sign) => sign.charCodeAt(0));

export function splitLines(onRecord: OnRecord): Splitter {
  let line = 0;
  return {
    isList: false,
    read(block) {
      const lines = block.split(block.includes("\r") ? LINE_END : "\n");
      if (lines.at(-1) === "") lines.pop();
      for (const raw of lines) {
        line++;
        const text = raw.trim();
        if (text !== "") onRecord(text, line);
      }
    },
  };
}

/** Where the text that opens at `start` closes, or the end of its line if it does not. */
function endOfText(block: string, start: number): number {
  for (let at = start + 1; at < block.length; at++) {
    const code = block.charCodeAt(at);
    if (code === QUOTE) return at;
    if (code === LINE_FEED) return at - 1;
    if (code === BACKSLASH) at++;
  }
  return block.length;
}

/** The records of a list, or of several in a row, however they are spread over lines. */
export function splitList(onRecord: OnRecord, source: string): Splitter {
  let [depth, line, firstLine, held] = [0, 1, 1, ""];
  const refuse = (place: number, problem: string): never => {
    throw new InputError("invalid_json", `${source}, line ${place}: ${problem}. Export it again.`);
  };
  return {
    isList: true,
    read(block) {
      let start = 0;
      for (let at = 0; at < block.length; at++) {
        const sign = block[at];
        if (sign === "\n") line++;
        else if (depth > 1) {
          if (sign === '"') at = endOfText(block, at);
          else if (sign === "{" || sign === "[") depth++;
          else if ((sign === "}" || sign === "]") && --depth === 1) {
            onRecord(held + block.slice(start, at + 1), firstLine);
            held = "";
          }
        } else if (sign === (depth === 0 ? "[" : "{"))
          [depth, start, firstLine] = [depth + 1, at, line];
        else if (sign === "]" && depth === 1) depth = 0;
        else if (!/[\s,]/.test(sign))
          refuse(line, "the JSON list holds something that is no record");
      }
      if (depth > 1) held += block.slice(start);
      if (held.length > LONGEST_RECORD) refuse(firstLine, "a record is opened and not closed");
    },
    finish() {
      if (depth > 0) refuse(firstLine, "the JSON list is cut off");
    },
  };
}
