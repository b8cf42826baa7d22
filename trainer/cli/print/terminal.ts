import { printable } from "../../../shared/text.js";

/** Prints a result, in the place of any progress line. */
export function print(text: string): void {
  clearProgress();
  console.log(text);
}

/** Prints one line of a result, which may hold users' text. */
export function say(line: string): void {
  print(printable(line));
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

/** A line on standard error, which may hold users' text. */
export function note(message: string): void {
  clearProgress();
  console.error(printable(message));
}

export function warn(message: string): void {
  note(`warning: ${message}`);
}

/** One line on standard error that the next call replaces. Silent when that is not a terminal. */
export function showProgress(message: string): void {
  if (!process.stderr.isTTY) return;
  process.stderr.write(
    `\r\x1b[K${printable(message).slice(0, (process.stderr.columns || 80) - 1)}`,
  );
}

export function clearProgress(): void {
  showProgress("");
}

/** Aligned columns under a header: the first `textColumns` to the left, figures to the right. */
export function formatTable(header: string[], rows: string[][], textColumns = 1): string {
  const cells = [header, ...rows].map((row) => row.map(printable));
  const widths = header.map((_, j) =>
    cells.reduce((most, row) => Math.max(most, row[j].length), 0),
  );
  return cells
    .map((row) =>
      row
        .map((cell, j) => (j < textColumns ? cell.padEnd(widths[j]) : cell.padStart(widths[j])))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}
