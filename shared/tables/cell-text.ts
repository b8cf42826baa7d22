import { spellsMissing } from "../model/features/values.js";
import { readNumber } from "./number-spelling.js";

const FORMULA = /^\s*[=+\-@＝＋－＠]/;
/** A spreadsheet that splits on semicolons or tabs ignores our quotes, and starts a cell here too. */
const BEFORE_FORMULA = /[;\t\r\n](?=['" ]*[=+\-@＝＋－＠])/g;
const GUARD_BEFORE_FORMULA = /(?<=[;\t\r\n])'(?=['" ]*[=+\-@＝＋－＠])/g;

export function booleanIn(text: string): boolean | undefined {
  if (/^(true|yes|wahr|vrai|verdadero)$/i.test(text)) return true;
  return /^(false|no|falsch|faux|falso)$/i.test(text) ? false : undefined;
}

/** In a column that can only be yes or no, more spellings are safe. */
export function flagIn(text: string): boolean | undefined {
  if (/^(1([.,]0+)?|t|y|x|ja|oui|s[ií])$/i.test(text)) return true;
  return /^(0([.,]0+)?|f|n|nein|non|)$/i.test(text) ? false : booleanIn(text);
}

/** Without padding, and with accents composed as a browser would send them. */
function tidy(text: string): string {
  if (/^[!-~]([ -~]*[!-~])?$/.test(text)) return text;
  let end = text.length;
  while (text[end - 1] === "\0") end--;
  return text.slice(0, end).trim().normalize("NFC");
}

/** Whether a spreadsheet would run the text, or a reader would take it for something else. */
function needsGuard(text: string, isFeature: boolean): boolean {
  const bare = text.replace(/^'+/, "");
  if (bare === "") return false;
  if (FORMULA.test(bare) || bare.search(BEFORE_FORMULA) >= 0 || tidy(bare) !== bare) return true;
  return (
    isFeature &&
    (spellsMissing(bare) || booleanIn(bare) !== undefined || readNumber(bare) !== undefined)
  );
}

/** Puts an apostrophe, the spreadsheets' sign for "this is text", before text that needs one. */
export function guard(text: string, isFeature: boolean): string {
  return needsGuard(text, isFeature) ? `'${text.replace(BEFORE_FORMULA, "$&'")}` : text;
}

export function isGuarded(cell: string, isFeature: boolean): boolean {
  return cell.startsWith("'") && needsGuard(cell.slice(1), isFeature);
}

/** The text that a cell holds. It undoes `guard`. */
export function textIn(cell: string, isFeature = false): string {
  return isGuarded(cell, isFeature) ? cell.slice(1).replace(GUARD_BEFORE_FORMULA, "") : tidy(cell);
}
