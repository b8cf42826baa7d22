import { z } from "zod";
import { LIMITS } from "./limits.js";

const listOf = <Entry extends z.ZodType>(entry: Entry) => z.array(entry).max(LIMITS.catalogItems);
const errorSchema = z.number().min(0);

/**
 * What a model knows of single items, a list for each figure. An item's utility at a price is
 *
 *     x·θ + appeal − (x·γ + sensitivity) · price / usualPrice
 *
 * so x·γ + sensitivity is close to its elasticity. The errors are standard errors.
 */
export const itemEffectsSchema = z
  .object({
    ids: listOf(z.string()),
    usualPrice: listOf(z.number().positive()),
    appeal: listOf(z.number()),
    appealError: listOf(errorSchema),
    sensitivity: listOf(z.number()),
    sensitivityError: listOf(errorSchema),
    /** For any other item, whose usual price is its list price. */
    unseen: z.object({
      /** Its effects are these two figures times log(list price / `typicalPrice`). */
      appeal: z.number(),
      sensitivity: z.number(),
      typicalPrice: z.number().positive(),
      appealError: errorSchema,
      sensitivityError: errorSchema,
    }),
    /** The covariance of γ, d × d, before any data. */
    priorCovariance: z.array(z.array(z.number())),
    /** The optimism of (8) about an item's own appeal, in standard errors. */
    alpha: z.number().min(0),
  })
  .refine(
    ({ ids, usualPrice, appeal, appealError, sensitivity, sensitivityError }) =>
      [usualPrice, appeal, appealError, sensitivity, sensitivityError].every(
        (list) => list.length === ids.length,
      ),
    "every list needs one entry for each id",
  );

export type ItemEffects = z.output<typeof itemEffectsSchema>;
