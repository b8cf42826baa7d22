import { z } from "zod";
import { holdSchema } from "./decision.js";
import { nameSchema, priceSchema } from "./fields.js";
import { taxRateSchema } from "./item.js";
import { LIMITS } from "./limits.js";

const quantitySchema = z.int().min(1).max(LIMITS.quantity);

const orderLineSchema = z.strictObject({
  item: nameSchema.describe("It need not have been offered, or be in the catalogue."),
  quantity: quantitySchema,
  price: priceSchema.describe("What one unit was charged, with tax and after discounts."),
  cost: priceSchema.optional().describe("Of one unit. Left out, the catalogue's."),
  taxRate: taxRateSchema.optional().describe("Left out, the item's, or else the market's."),
});

export const orderRequestSchema = z.strictObject({
  id: nameSchema.describe("The shop's own, unique in the market."),
  visitor: nameSchema,
  hold: holdSchema,
  lines: z.array(orderLineSchema).min(1).max(LIMITS.orderLines),
});

export const refundRequestSchema = z.strictObject({
  id: nameSchema.describe("The shop's own, unique among the market's refunds."),
  order: nameSchema.describe("The order's id. It need not have been stored yet."),
  lines: z
    .array(z.strictObject({ item: nameSchema, quantity: quantitySchema }))
    .min(1)
    .max(LIMITS.orderLines),
});

export const orderReceiptSchema = z.object({
  status: z.enum(["stored", "duplicate"]),
  warnings: z.array(z.object({ code: z.string(), message: z.string() })).optional(),
});

/** A line with its terms at the time of the order, so that the log stands alone. */
const soldLineSchema = z.object({
  item: z.string(),
  quantity: z.number(),
  price: z.number(),
  cost: z.number().optional(),
  /** The tax in the price, when there is any. */
  taxRate: z.number().optional(),
  /** Present when the line had no rate and the catalogue lacked the item: the rate is the market's. */
  inCatalog: z.literal(false).optional(),
});

export const orderEventSchema = z.object({
  type: z.literal("order"),
  id: z.string(),
  market: z.string(),
  time: z.number(),
  /** A keyed hash: of the visitor to whom the hold was given, or with no hold of the one sent. */
  visitor: z.string(),
  /** The hash of the visitor id that was sent, when it is not the hold's. */
  alias: z.string().optional(),
  /** Present when the order came with a hold of this market, even one that had expired. */
  hold: z.object({ experiment: z.string().nullable(), arm: z.string().nullable() }).optional(),
  lines: z.array(soldLineSchema),
});

export const refundEventSchema = z.object({
  type: z.literal("refund"),
  id: z.string(),
  market: z.string(),
  time: z.number(),
  order: z.string(),
  lines: z.array(z.object({ item: z.string(), quantity: z.number() })),
});

export type OrderRequest = z.output<typeof orderRequestSchema>;
export type RefundRequest = z.output<typeof refundRequestSchema>;
export type OrderReceipt = z.output<typeof orderReceiptSchema>;
export type SoldLine = z.output<typeof soldLineSchema>;
export type OrderEvent = z.output<typeof orderEventSchema>;
export type RefundEvent = z.output<typeof refundEventSchema>;
