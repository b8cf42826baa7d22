import { printable } from "../../../shared/text.js";

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, null, 2));
}

export function warn(message: string): void {
  clearProgress();
  console.error(`warning: ${printable(message)}`);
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
