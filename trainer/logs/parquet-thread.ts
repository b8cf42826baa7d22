import { type AsyncBuffer, type FileMetaData, parquetReadObjects, parquetScan } from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { EVENT_FORMATS } from "./analytics/formats.js";
import type { EventFields, EventFormat, ShopEvent } from "./analytics/shop-event.js";

export type ParquetFile = { bytes: Uint8Array; metadata: FileMetaData };
export type ColumnTask = ParquetFile & { column: string };
export type EventTask = ParquetFile & {
  format: string;
  fields: EventFields;
  columns: string[];
  rowStart: number;
  rowEnd: number;
};

function bufferOf(bytes: Uint8Array): AsyncBuffer {
  return { byteLength: bytes.length, slice: (start, end) => bytes.slice(start, end).buffer };
}

/** One column's values, by row group. */
export async function decodeColumn({
  bytes,
  metadata,
  column,
}: ColumnTask): Promise<ArrayLike<unknown>[]> {
  const { ranges, readColumn } = await parquetScan({
    file: bufferOf(bytes),
    metadata,
    compressors,
  });
  const groups: ArrayLike<unknown>[] = [];
  for (const { rowStart, rowEnd } of ranges) {
    const values = await readColumn({ column, rowStart, rowEnd });
    if (values.length !== rowEnd - rowStart) throw new Error("a column is too short");
    groups.push(values);
  }
  return groups;
}

/** Some rows as events, which are far smaller to send back than the nested records that they come from. */
export async function decodeEvents({
  bytes,
  format,
  fields,
  ...rows
}: EventTask): Promise<ShopEvent[]> {
  const { read } = EVENT_FORMATS.find(({ name }) => name === format) as EventFormat;
  const records = await parquetReadObjects({ ...rows, file: bufferOf(bytes), compressors });
  if (records.length !== rows.rowEnd - rows.rowStart) throw new Error("a column is too short");
  return records.map((record) => read(record, fields));
}
