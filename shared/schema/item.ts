import { z } from "zod";
import { featuresSchema, nameSchema, priceSchema } from "./fields.js";
import { LIMITS } from "./limits.js";

/** At most 1, so that 19 is not taken for 19%. */
export const taxRateSchema = z.number().min(0).max(1, "expected a share, such as 0.19 for 19%");

/** Strict, because a misspelt `minPrice` that is ignored costs money. */
export const itemSchema = z.strictObject({
  id: nameSchema,
  features: featuresSchema.optional(),
  price: priceSchema.optional().describe("List price."),
  minPrice: priceSchema.optional(),
  maxPrice: priceSchema.optional(),
  fixed: z.boolean().optional().describe("Offer the item at its list price or not at all."),
  cost: priceSchema.optional().describe("Unit cost. With it the objective is profit."),
  group: nameSchema.optional(),
  required: z.boolean().optional().describe("Always offer the item."),
  available: z.boolean().optional().describe("False for a sold-out item, which is never offered."),
  taxRate: taxRateSchema.optional().describe("Left out, the market's."),
});

export type Item = z.output<typeof itemSchema>;

export function isAvailable(item: Item): boolean {
  return item.available !== false;
}

export function checkItems(items: Item[], context: z.RefinementCtx): void {
  const seen = new Set<string>();
  items.forEach(({ id, minPrice = 0, maxPrice = Number.POSITIVE_INFINITY }, index) => {
    if (seen.has(id)) {
      context.addIssue({ code: "custom", path: [index, "id"], message: `"${id}" is listed twice` });
    }
    if (minPrice > maxPrice) {
      context.addIssue({ code: "custom", path: [index, "minPrice"], message: "is above maxPrice" });
    }
    seen.add(id);
  });
}

export const catalogSchema = z.strictObject({
  items: z
    .array(itemSchema.extend({ price: priceSchema.describe("List price.") }))
    .max(LIMITS.catalogItems)
    .superRefine(checkItems),
});

export type Catalog = z.output<typeof catalogSchema>;
