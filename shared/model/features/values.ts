import type { Feature } from "../../schema/coding.js";
import type { FeatureValue } from "../../schema/fields.js";
import { LIMITS } from "../../schema/limits.js";

/*
 * What a feature's value means, in training and in serving alike. A number feature reads "64" as 64
 * and other text as missing. A category reads 64 as "64". No value is ever an error.
 */

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/;
const MISSING =
  /^(|n\/?a|n\.a\.?|<na>|nan|nat|\(?null\)?|none|nil|undefined|missing|\\n|[-–—.?]|--|#(n\/a|div\/0!|value!|ref!|name\?|num!|null!))$/i;

export function isMissing(value: FeatureValue | undefined): value is undefined | null | "" {
  return value === undefined || value === null || value === "";
}

/** Whether the text stands for no value, in a column that does not hold labels. */
export function spellsMissing(text: string): boolean {
  return MISSING.test(text);
}

/** The value as a number feature reads it: NaN where it is missing or other text. */
export function numberOf(value: FeatureValue | undefined): number {
  if (typeof value !== "string") return Number(value ?? Number.NaN);
  const word = value.trim().toLowerCase();
  if (word === "true" || word === "yes") return 1;
  if (word === "false" || word === "no") return 0;
  const number = DECIMAL.test(word) ? Number(word) : Number.NaN;
  return Math.abs(number) <= LIMITS.featureMagnitude ? number : Number.NaN;
}

/** The value as a category reads it. Systems differ in whether they send é as one sign or two. */
export function labelOf(value: FeatureValue): string {
  return String(value).normalize("NFC");
}

/** The position of a value among a category's levels, or −1. A model's own may be decomposed. */
export function levelOf(levels: (string | null)[], value: FeatureValue | undefined): number {
  const exact = levels.indexOf(isMissing(value) ? null : String(value));
  if (exact >= 0 || isMissing(value)) return exact;
  const label = labelOf(value);
  return levels.findIndex((level) => level !== null && labelOf(level) === label);
}

/** How many of a feature's values are numbers, numbers in quotes, text such as "N/A", other text. */
export type ValueCounts = Record<"numbers" | "quoted" | "markers" | "texts", number>;

export function classOfText(text: string): keyof ValueCounts {
  if (spellsMissing(text.trim())) return "markers";
  return Number.isNaN(numberOf(text)) ? "texts" : "quoted";
}

/** A feature is a number when some values are numbers, and other text does not outnumber them. */
export function kindOf({
  numbers = 0,
  quoted = 0,
  texts = 0,
}: Partial<ValueCounts>): Feature["kind"] {
  return numbers > 0 && numbers + quoted >= texts ? "number" : "category";
}
