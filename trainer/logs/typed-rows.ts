import { own } from "../../shared/schema/fields.js";
import { type Layout, layOut, planColumns } from "../../shared/tables/layout.js";
import { type Cells, cellError, type TableOptions } from "../../shared/tables/table.js";
import type { LogTable } from "./log-rows.js";
import type { Role } from "./options.js";

export type JsonRow = { line: number; record: Record<string, unknown> };

/** A table that was exported as JSON Lines. Such exports may leave out a row's empty cells. */
export function tableOfJsonRows(
  rows: JsonRow[],
  layout: Layout<Role>,
  options: TableOptions,
): LogTable {
  const keys = new Set<string>();
  for (const { record } of rows) for (const key in record) keys.add(key);
  const lines = rows.map(({ line }) => line);
  const placeOf = (row: number): string => `line ${lines[row]}`;
  const place = `${options.source}, ${placeOf(0)} has no list of items, so it was read as a row`;
  const plan = planColumns(
    [...keys].map((key) => key.trim()),
    layout,
    { ...options, place },
  );
  const table = { options, rows: rows.length, columns: plan.columns, placeOf };
  for (const [j, key] of [...keys].entries()) {
    const cells = { table, column: plan.columns[j] };
    if (cells.column.use === "unused") continue;
    cells.column.reserve(rows.length);
    for (const [row, { record }] of rows.entries()) storeValue(cells, row, own(record, key));
  }
  return layOut(plan, table);
}

/** Stores a value from Parquet or JSON, so that it gets the meaning it would have in a CSV file. */
export function storeValue(cells: Cells, row: number, value: unknown): void {
  const { column } = cells;
  const isExact =
    Number.isFinite(value) || (typeof value === "bigint" && Math.abs(Number(value)) < 1e15);
  if (isExact && column.use === "value") {
    column.numbers[row] = Number(value);
  } else if (value === null || value === undefined || Number.isNaN(value)) {
    column.set(row, "");
  } else if (value instanceof Date) {
    column.set(row, value.toJSON() ?? String(value));
  } else if (typeof value === "object") {
    const problem = "the cell holds a list or a record. Flatten or remove the column";
    throw cellError(cells, row, problem, `--ignore ${column.header}`);
  } else if (typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    // Its last digits are lost, and it must not look like an exact id.
    column.set(row, value.toExponential());
  } else {
    column.set(row, String(value));
  }
}
