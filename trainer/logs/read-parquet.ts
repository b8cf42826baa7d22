import { parquetMetadata, parquetSchema } from "hyparquet";
import { Piscina } from "piscina";
import { InputError, messageOf } from "../../shared/errors.js";
import { type LaidOutTable, type Layout, layOut, planColumns } from "../../shared/tables/layout.js";
import type { TableOptions } from "../../shared/tables/table.js";
import { quote } from "../../shared/text.js";
import { packageFile } from "../files/package-files.js";
import type { Role } from "./options.js";
import type { ColumnTask } from "./parquet-thread.js";
import { storeValue } from "./typed-rows.js";

type ParquetOptions = TableOptions & { secondsPerColumn?: number };

/** Corrupt bytes can send the decoder into an endless loop, and only a thread can be stopped. */
const decoder = new Piscina<ColumnTask, ArrayLike<unknown>[]>({
  filename: packageFile("dist", "parquet-thread.js"),
  minThreads: 0,
  maxThreads: 1,
  idleTimeout: 1000,
});

async function decodeColumn(
  task: ColumnTask,
  options: ParquetOptions,
): Promise<ArrayLike<unknown>[]> {
  const seconds = options.secondsPerColumn ?? 20 + Math.round(task.bytes.length / 1e6);
  const signal = AbortSignal.timeout(1000 * seconds);
  try {
    return await decoder.run(task, { signal });
  } catch (error) {
    if (!signal.aborted) throw error;
    throw new Error(`column ${quote(task.column)} was not decoded in ${seconds} s`);
  }
}

/** The short decimal that a 32-bit float stands for: 3.87, not 3.869999885559082. */
function asWritten(value: number): number {
  for (let scale = 1; scale <= 1e15; scale *= 10) {
    const short = Math.round(value * scale) / scale;
    if (Math.fround(short) === value) return short;
  }
  return value;
}

async function readTable(
  file: ArrayBuffer,
  layout: Layout<Role>,
  options: ParquetOptions,
): Promise<LaidOutTable<Role>> {
  const metadata = parquetMetadata(file);
  const bytes = new Uint8Array(new SharedArrayBuffer(file.byteLength));
  bytes.set(new Uint8Array(file));
  const fields = parquetSchema(metadata).children.map(({ element }) => element);
  const names = fields.map(({ name }) => name.trim());
  const plan = planColumns(names, layout, { ...options, place: options.source });
  const { columns } = plan;
  const rows = metadata.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0);
  const table = { options, rows, columns, placeOf: (row: number) => `row ${row + 1}` };
  for (const [j, column] of columns.entries()) {
    if (column.use === "unused") continue;
    const groups = await decodeColumn({ bytes, metadata, column: fields[j].name }, options);
    column.reserve(rows);
    const cells = { table, column };
    const isSingle = fields[j].type === "FLOAT";
    let row = 0;
    for (const values of groups) {
      for (let i = 0; i < values.length; i++) {
        const value = values[i];
        storeValue(cells, row++, isSingle && value ? asWritten(value as number) : value);
      }
    }
    if (row !== rows) throw new Error("a column is too short");
  }
  return layOut(plan, table);
}

/** Reads a Parquet file with one row per offered item, a column at a time. */
export async function readParquet(
  file: ArrayBuffer,
  layout: Layout<Role>,
  options: ParquetOptions,
): Promise<LaidOutTable<Role>> {
  try {
    return await readTable(file, layout, options);
  } catch (cause) {
    if (cause instanceof InputError) throw cause;
    throw new InputError(
      "invalid_parquet",
      `${options.source} cannot be read as Parquet (${messageOf(cause)}). It may be cut off or damaged: export it again.`,
      { cause },
    );
  }
}
