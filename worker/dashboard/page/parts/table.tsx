import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { count } from "../base/format.js";

export type Column<Row> = {
  title: string;
  cell: (row: Row) => ComponentChildren;
  numeric?: boolean;
};

type Props<Row> = {
  label: string;
  columns: Column<Row>[];
  rows: Row[];
  /** Further rows wait behind a button. */
  limit?: number;
  /** On a phone, each row becomes a list of labelled values. */
  wide?: boolean;
};

/** The first column names the row. */
export function Table<Row>({ label, columns, rows, limit = Infinity, wide }: Props<Row>): VNode {
  const [expanded, setExpanded] = useState(false);
  const align = (column: Column<Row>): string | undefined =>
    column.numeric ? "numeric" : undefined;
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a wide table must scroll from the keyboard
    <div class={wide ? "table wide" : "table"} tabIndex={0}>
      <table aria-label={label}>
        <thead>
          <tr>
            {columns.map((column) => (
              <th scope="col" class={align(column)}>
                {column.title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, expanded ? undefined : limit).map((row) => (
            <tr>
              <th scope="row">{columns[0].cell(row)}</th>
              {columns.slice(1).map((column) => (
                <td class={align(column)} data-title={column.title}>
                  {column.cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > limit && (
        <button type="button" aria-expanded={expanded} onClick={() => setExpanded(!expanded)}>
          {expanded ? "Show fewer" : `Show all ${count(rows.length)}`}
        </button>
      )}
    </div>
  );
}
