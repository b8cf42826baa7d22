const LONGEST_QUOTE = 60;
const NAMES_LISTED = 12;

/** A user's value for a message: quoted, short, and with control characters spelt out. */
export function quote(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(
      value.length > LONGEST_QUOTE ? `${value.slice(0, LONGEST_QUOTE)}…` : value,
    );
  }
  if (Array.isArray(value)) return "a list";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

export function quoteAll(values: string[]): string {
  const listed = values.slice(0, NAMES_LISTED).map(quote).join(", ");
  const rest = values.length - NAMES_LISTED;
  return rest > 0 ? `${listed} and ${rest} more` : listed;
}

export function counted(count: number, noun: string): string {
  return `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** A number of any size, to `digits` significant digits. */
export function figure(value: number, digits = 4): string {
  const size = Math.abs(value);
  if (size === 0) return "0";
  if (size < 1e-4 || size >= 1e9) return value.toExponential(digits - 1);
  return value.toFixed(Math.max(0, digits - 1 - Math.floor(Math.log10(size))));
}

/** Users' text with control characters spelt out, so that it cannot drive the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

/** A share as a percentage, to at most two decimals. */
export function percent(share: number): string {
  return `${Number((100 * share).toFixed(2))}%`;
}

/** A count with its thousands grouped, the same in every locale. */
export function whole(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** The value that a text holds as JSON, or undefined if it is not JSON. */
export function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
