import { InputError } from "../errors.js";
import { counted, quote } from "../text.js";
import { findHeader } from "./header.js";
import {
  type LaidOutTable,
  type Layout,
  layOut,
  locateRoles,
  type Plan,
  planColumns,
} from "./layout.js";
import { LINE_END, skipLines } from "./records.js";
import { createRowReader, type RowReader } from "./row-reader.js";
import type { TableOptions } from "./table.js";

/** Room for rows that are shorter than those of the first block. */
const HEADROOM = 1.2;

/** Reads delimited text, given in blocks of whole lines. `size` is the whole text's, if known. */
export function createTableReader<Role extends string>(
  layout: Layout<Role>,
  options: TableOptions & { size?: number },
): { read(block: string): void; finish(): LaidOutTable<Role> } {
  const { source, delimiter, onWarning } = options;
  let started: { plan: Plan<Role>; rows: RowReader } | undefined;

  function start(block: string): void {
    const countLacking = (names: string[]): number => locateRoles(names, layout).lacking.length;
    const header = findHeader(block, { delimiter, countLacking });
    if (!header) throw new InputError("empty_file", `${source} is empty: it has no header.`);
    const place = `${source}, line ${header.line}`;
    const plan = planColumns(header.names, layout, { ...options, place });
    if (header.titles.length > 0) {
      onWarning?.(
        `${place} is the header. Skipped ${counted(header.titles.length, "line")} above it, from ${quote(header.titles[0])}.`,
      );
    }
    const body = block.slice(skipLines(block, header.line + header.lines - 1));
    // A row takes at least a character a cell, however many empty lines there are.
    const lines = Math.min(body.match(LINE_END)?.length ?? 0, body.length / plan.columns.length);
    const expectedRows = Math.ceil(
      HEADROOM * lines * Math.max(1, (options.size ?? 0) / block.length),
    );
    started = { plan, rows: createRowReader(header, plan.columns, { ...options, expectedRows }) };
    started.rows.read(body);
  }

  return {
    read(text) {
      if (text === "") return;
      const block = /[\r\n]/.test(text[text.length - 1]) ? text : `${text}\n`;
      if (started) started.rows.read(block);
      else start(block);
    },
    finish() {
      if (!started) throw new InputError("empty_file", `${source} is empty.`);
      return layOut(started.plan, started.rows.finish());
    },
  };
}
