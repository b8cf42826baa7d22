import {
  type AsyncBuffer,
  type FileMetaData,
  parquetReadObjects,
  parquetScan,
  parquetSchema,
  type SchemaTree,
} from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { EVENT_FORMATS } from "./analytics/formats.js";
import type { EventFields, EventFormat, ShopEvent } from "./analytics/shop-event.js";

export type ParquetFile = { bytes: Uint8Array; metadata: FileMetaData };
export type ColumnTask = ParquetFile & { column: string; isExact: boolean };
export type EventTask = ParquetFile & {
  format: string;
  fields: EventFields;
  columns: string[];
  rowStart: number;
  rowEnd: number;
};

/** BigQuery's widest decimal has 76 digits. */
const MOST_DECIMALS = 100;

function bufferOf(bytes: Uint8Array): AsyncBuffer {
  return { byteLength: bytes.length, slice: (start, end) => bytes.slice(start, end).buffer };
}

/** A DECIMAL as text, from its whole number or that number's big-endian bytes. */
function decimalText(stored: unknown, scale: number): string | null {
  if (stored === null || stored === undefined) return null;
  const whole =
    stored instanceof Uint8Array
      ? BigInt.asIntN(8 * stored.length, BigInt(`0x0${Buffer.from(stored).toString("hex")}`))
      : BigInt(stored as number | bigint);
  const digits = String(whole < 0 ? -whole : whole).padStart(scale + 1, "0");
  const fraction = digits.slice(digits.length - scale).replace(/0+$/, "");
  return `${whole < 0 ? "-" : ""}${digits.slice(0, digits.length - scale)}${fraction && `.${fraction}`}`;
}

/** One column's values, by row group. With `isExact`, decimals come as text, with every digit. */
export async function decodeColumn({
  bytes,
  metadata,
  column,
  isExact,
}: ColumnTask): Promise<ArrayLike<unknown>[]> {
  const { element } = parquetSchema(metadata).children.find(
    (field) => field.element.name === column,
  ) as SchemaTree;
  const { converted_type: converted, logical_type: logical } = element;
  const scale =
    logical?.type === "DECIMAL"
      ? logical.scale
      : converted === "DECIMAL"
        ? (element.scale ?? 0)
        : undefined;
  if (scale !== undefined && scale > MOST_DECIMALS)
    throw new Error(`a column has ${scale} decimals`);
  // The decoder would round them to doubles. This metadata is the thread's own copy.
  if (scale !== undefined)
    Object.assign(element, { converted_type: undefined, logical_type: undefined });
  const { ranges, readColumn } = await parquetScan({
    file: bufferOf(bytes),
    metadata,
    compressors,
    utf8: scale === undefined,
  });
  const groups: ArrayLike<unknown>[] = [];
  for (const { rowStart, rowEnd } of ranges) {
    const values = await readColumn({ column, rowStart, rowEnd });
    if (values.length !== rowEnd - rowStart) throw new Error("a column is too short");
    const read = (stored: unknown): unknown => {
      const text = decimalText(stored, scale as number);
      return isExact || text === null ? text : Number(text);
    };
    groups.push(scale === undefined ? values : Array.from(values as ArrayLike<unknown>, read));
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
