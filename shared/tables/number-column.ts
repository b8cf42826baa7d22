import { spellsMissing } from "../model/features/values.js";
import { LIMITS } from "../schema/limits.js";
import { quote } from "../text.js";
import { booleanIn, isGuarded, textIn } from "./cell-text.js";
import { type DecimalMark, markShownBy, type Reading, readNumber } from "./number-spelling.js";
import { type Cells, cellError, placeOfCell, type Table } from "./table.js";

/** What one of a column's distinct texts may mean. */
export type Meaning = Reading | boolean | "empty" | "missing" | "text";

export function meaningsOf({ table, column }: Cells, isMoney = false): Meaning[] {
  return column.texts.map((cell) => {
    if (isGuarded(cell, true)) return "text";
    const text = textIn(cell);
    if (text === "") return "empty";
    if (spellsMissing(text) || table.options.missing?.includes(text)) return "missing";
    if (table.options.storedNumbers?.has(text)) return { point: Number(text), comma: Number(text) };
    return readNumber(text, isMoney) ?? (isMoney ? undefined : booleanIn(text)) ?? "text";
  });
}

/** The first row that proves each decimal mark. */
function proofsOf({ column }: Cells, meanings: Meaning[]): Map<DecimalMark, number> {
  const proofs = new Map(column.mark ? [[column.mark, column.markRow]] : []);
  meanings.forEach((meaning, i) => {
    const mark = typeof meaning === "object" ? markShownBy(meaning) : undefined;
    if (mark && !proofs.has(mark)) proofs.set(mark, column.firstRows[i]);
  });
  return proofs;
}

function markOfTable(table: Table): DecimalMark | undefined {
  const marks = new Set(
    table.columns.flatMap((column) => {
      const meanings = column.use === "value" ? meaningsOf({ table, column }, true) : undefined;
      if (!meanings || meanings.includes("text")) return [];
      return [...proofsOf({ table, column }, meanings).keys()];
    }),
  );
  return marks.size === 1 ? [...marks][0] : undefined;
}

/** The column's own cells decide, then the table's other columns. It never guesses a comma. */
function decimalMarkOf(cells: Cells, meanings: Meaning[]): DecimalMark {
  const { table, column } = cells;
  const proofs = [...proofsOf(cells, meanings)].sort((a, b) => a[1] - b[1]);
  if (proofs.length > 1) {
    const [[mark, earlier], [, row]] = proofs;
    const text = column.texts[column.codes[row] - 1] ?? String(column.numbers[row]);
    const reason = earlier < 0 ? "--decimal says" : `${table.placeOf(earlier)} shows`;
    const problem = `${quote(text)} does not fit the decimal ${mark} that ${reason}.`;
    throw cellError(cells, row, `${problem} Write the column's numbers one way`);
  }
  if (proofs.length === 1) return proofs[0][0];
  const open = meanings.flatMap((m, i) =>
    typeof m === "object" && m.point !== m.comma ? [i] : [],
  );
  if (open.length === 0) return "point";
  const mark = markOfTable(table);
  if (mark) return mark;
  const doubtful = open.find((i) => table.delimiter === ";" || column.texts[i].includes(","));
  if (doubtful === undefined) return "point";
  const { point, comma } = meanings[doubtful] as Reading;
  throw cellError(
    cells,
    column.firstRows[doubtful],
    `${quote(column.texts[doubtful])} may mean ${point} or ${comma}. Write it with no thousands separator, or with a fourth decimal`,
    "--decimal point or --decimal comma",
  );
}

/** The column as numbers, with NaN wherever it has none. The column's own array is reused. */
export function numbersOf(cells: Cells, meanings: Meaning[]): Float64Array {
  const { codes, numbers, texts } = cells.column;
  const values = numbers.subarray(0, cells.table.rows);
  if (texts.length === 0) return values;
  const mark = decimalMarkOf(cells, meanings);
  const levels = Float64Array.from(meanings, (meaning) => {
    if (typeof meaning === "object") return meaning[mark];
    return typeof meaning === "boolean" ? Number(meaning) : Number.NaN;
  });
  for (let row = 0; row < values.length; row++) {
    if (codes[row] > 0) values[row] = levels[codes[row] - 1];
  }
  return values;
}

export function firstOutside(values: Float64Array, low: number, high: number): number {
  for (let row = 0; row < values.length; row++) {
    if (values[row] < low || values[row] > high) return row;
  }
  return -1;
}

/** For a cell that must hold a price and does not. */
export function priceError(cells: Cells, row: number): Error {
  const text = cells.column.texts[cells.column.codes[row] - 1];
  const found = textIn(text) === "" ? "the cell is empty" : `${quote(text)} is not a number`;
  return cellError(cells, row, `${found}. Enter the amount, or remove the row`);
}

/** A cell such as #N/A is read as an empty one, but it may stand for an amount that a formula lost. */
export function warnOfMissingAmounts(cells: Cells, outcome: string): void {
  const { firstRows, texts } = cells.column;
  const first = meaningsOf(cells, true).indexOf("missing");
  if (first < 0) return;
  cells.table.options.onWarning?.(
    `${placeOfCell(cells, firstRows[first])}: ${quote(textIn(texts[first]))} is no amount. Wherever the column has none, ${outcome}.`,
  );
}

/** A column's amounts, NaN where missing, and the currency that each distinct text names. */
export function pricesOf(cells: Cells): {
  values: Float64Array;
  currencies: (string | undefined)[];
} {
  const meanings = meaningsOf(cells, true);
  const bad = meanings.indexOf("text");
  if (bad >= 0) throw priceError(cells, cells.column.firstRows[bad]);
  const values = numbersOf(cells, meanings);
  const row = firstOutside(values, 0, LIMITS.price);
  if (row >= 0) {
    const problem = `${values[row]} is ${values[row] < 0 ? "negative" : `above ${LIMITS.price}`}.`;
    throw cellError(cells, row, `${problem} Correct the amount, or remove the row`);
  }
  return {
    values,
    currencies: meanings.map((m) => (typeof m === "object" ? m.currency : undefined)),
  };
}
