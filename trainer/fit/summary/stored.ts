// A log's summary as JSON.
import { z } from "zod";
import { InputError } from "../../../shared/errors.js";
import { codingSchema } from "../../../shared/schema/coding.js";
import { LIMITS } from "../../../shared/schema/limits.js";
import { sparseRows } from "../likelihood/sparse.js";
import { ITEM_FIGURES, type ItemSummary, type LogSummary } from "../summarize/log-summary.js";
import { layoutOf } from "../terms/columns.js";
import {
  packFigures,
  packNumbers,
  packQuadratic,
  unpackFigures,
  unpackNumbers,
  unpackQuadratic,
} from "./packing.js";

export const storedExposureSchema = z.object({
  from: z.number(),
  to: z.number(),
  values: z.string(),
});

const storedItemsSchema = z.object({
  ids: z.array(z.string()),
  figures: z.string(),
  means: z.object({ starts: z.string(), columns: z.string(), values: z.string() }),
  shiftVariance: z.number().positive(),
  logTypicalPrice: z.number(),
  priceRange: z.object({ min: z.number(), max: z.number() }),
  tested: z.number().min(0),
  visits: z.number().min(0),
  from: z.number().optional(),
  exposure: storedExposureSchema.optional(),
});

export const storedSummarySchema = z.object({
  coding: codingSchema,
  estimate: z.string(),
  within: z.string(),
  competes: z.boolean(),
  slotCounts: z.array(z.number()).max(LIMITS.capacity),
  shock: z.number().min(0).optional(),
  items: storedItemsSchema.optional(),
});

type StoredSummary = z.output<typeof storedSummarySchema>;
type StoredItems = z.output<typeof storedItemsSchema>;

/** A market's upload holds two summaries, and those that came with a published model. */
const ITEM_BYTES = LIMITS.uploadBytes / 5;
/** The share of the items that is tried next, when they do not fit. */
const FEWER = 0.7;

/** Where the items are too many or too wide to keep, those that sold least are left out. */
function packItems(items: ItemSummary, size: number): StoredItems {
  const { shiftVariance, logTypicalPrice, priceRange, tested, visits, from, exposure } = items;
  const bySales = [...items.ids.keys()].sort((a, b) => items.expected[b] - items.expected[a]);
  for (let count: number = LIMITS.catalogItems; ; count = Math.floor(FEWER * count)) {
    const kept = bySales.slice(0, count).sort((a, b) => a - b);
    const means = sparseRows(kept.length, size, (row, k) => row.addRow(items.means, kept[k], 1));
    const packed = {
      ...{ shiftVariance, logTypicalPrice, priceRange, tested, visits, from },
      ids: kept.map((i) => items.ids[i]),
      figures: packFigures(
        ITEM_FIGURES.map((name) => items[name]),
        kept,
      ),
      means: {
        starts: packNumbers(means.starts),
        columns: packNumbers(Uint16Array.from(means.columns)),
        values: packNumbers(Float32Array.from(means.values)),
      },
      exposure: exposure && { ...exposure, values: packFigures([exposure.values], kept) },
    };
    if (Buffer.byteLength(JSON.stringify(packed)) <= ITEM_BYTES) return packed;
  }
}

export function packSummary({ estimate, within, items, ...rest }: LogSummary): StoredSummary {
  return {
    ...rest,
    estimate: packNumbers(estimate),
    within: packQuadratic(within),
    items: items && packItems(items, estimate.length),
  };
}

export function unpackExposure(
  exposure: StoredItems["exposure"],
  count: number,
): ItemSummary["exposure"] {
  return exposure && { ...exposure, ...unpackFigures(exposure.values, ["values"], count) };
}

function unpackItems(
  { figures, means, exposure, ...rest }: StoredItems,
  size: number,
): ItemSummary {
  const count = rest.ids.length;
  const starts = unpackNumbers(means.starts, Int32Array, count + 1);
  const columns = Int32Array.from(unpackNumbers(means.columns, Uint16Array, starts[count]));
  if (
    columns.some((column) => column >= size) ||
    starts.some((start, i) => start < (starts[i - 1] ?? 0))
  ) {
    throw new InputError(
      "invalid_summary",
      "A summary is damaged: its items do not fit its columns.",
    );
  }
  const values = Float64Array.from(unpackNumbers(means.values, Float32Array, starts[count]));
  return {
    ...rest,
    ...unpackFigures(figures, ITEM_FIGURES, count),
    means: { starts, columns, values },
    exposure: unpackExposure(exposure, count),
  };
}

export function unpackSummary({ estimate, within, items, ...rest }: StoredSummary): LogSummary {
  const size = 2 * layoutOf(rest.coding).width;
  return {
    ...rest,
    estimate: unpackNumbers(estimate, Float64Array, size),
    within: unpackQuadratic(within, size),
    items: items && unpackItems(items, size),
  };
}
