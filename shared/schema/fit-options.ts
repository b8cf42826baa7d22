import { z } from "zod";
import { namedValues, nameSchema } from "./fields.js";
import { LIMITS } from "./limits.js";

export const methodSchema = z.enum(["adaptive", "tjap", "pooled", "target-only", "mle"]);

const featureListSchema = z.array(nameSchema).max(LIMITS.features);

/** The constants that Theorem 7 leaves open. `adaptive` uses none of them. */
const tuningSchema = z
  .strictObject({
    cAlpha: z.number().min(0),
    cLambda: z.number().min(0),
    cBeta: z.number().min(0),
    ridge: z.number().positive().describe("λ0."),
    gateShare: z.number().min(0).max(1).describe("The most of an episode that the gate may force."),
  })
  .partial();

/** The options that a market's settings share with `fit`. */
export const estimationSchema = z.strictObject({
  method: methodSchema.default("adaptive"),
  features: featureListSchema.optional().describe("Left out, all."),
  sensitivityFeatures: featureListSchema
    .optional()
    .describe("The features that also move price sensitivity. Left out, all."),
  categorical: featureListSchema.optional().describe("Features whose numbers are labels."),
  interactions: z
    .array(z.tuple([nameSchema, nameSchema]))
    .max(LIMITS.features)
    .optional(),
  halfLifeDays: z.number().positive().optional(),
  covariateShift: z.enum(["none", "chi2", "capped", "importance"]).optional(),
  tuning: tuningSchema.optional(),
});

export const fitOptionsSchema = estimationSchema.extend({
  target: nameSchema.optional(),
  /** Per market, how much of its currency makes one common unit. */
  priceUnits: namedValues(z.number().positive(), 10_000).optional(),
});

/** How to estimate. `adaptive` is the one to serve, and `tjap` is Algorithm 1 of the paper. */
export type Method = z.output<typeof methodSchema>;
export type Tuning = z.output<typeof tuningSchema>;
/** What `fit` estimates, and for which market. All may be left out. */
export type FitOptions = z.input<typeof fitOptionsSchema>;
export type ParsedFitOptions = z.output<typeof fitOptionsSchema>;
