import { z } from "zod";
import { countSchema } from "./fields.js";

/** A difference per visitor from the control arm. Bounds are null while there is too little data. */
const liftSchema = z.object({
  estimate: z.number(),
  lower: z.number().nullable(),
  upper: z.number().nullable(),
  /** The same as shares of the control's mean. */
  relative: z
    .object({ estimate: z.number(), lower: z.number().nullable(), upper: z.number().nullable() })
    .nullable(),
});

const armReportSchema = z.object({
  name: z.string(),
  weight: z.number(),
  visitors: countSchema,
  decisions: countSchema,
  purchases: countSchema,
  /** The share of visitors who bought. */
  conversion: z.number(),
  revenuePerVisitor: z.number(),
  profitPerVisitor: z.number(),
  /** Null for the control. */
  lift: z.object({ revenue: liftSchema, profit: liftSchema, conversion: liftSchema }).nullable(),
  verdict: z.enum(["control", "better", "worse", "undecided"]),
  /** The lift in the experiment's `metric` as it stood over time. */
  history: z.array(z.object({ time: z.string(), visitors: countSchema, lift: liftSchema })),
});

const experimentReportSchema = z.object({
  seed: z.string(),
  coverage: z.number(),
  /** What verdicts and the ramp judge by: profit where items have costs. */
  metric: z.enum(["revenue", "profit"]),
  confidence: z.number(),
  arms: z.array(armReportSchema),
  sampleRatio: z.object({ pValue: z.number(), mismatch: z.boolean() }),
});

const healthSchema = z.object({
  decisions: countSchema,
  purchases: countSchema,
  /** Decisions still inside their attribution window. */
  pending: countSchema,
  explored: countSchema,
  withoutModel: countSchema,
  withWarnings: countSchema,
  lateOutcomes: countSchema,
  /** Outcomes whose decision is not in the log. */
  orphanOutcomes: countSchema,
  /** Outcomes for an item that was not offered, or for a second item. */
  ignoredOutcomes: countSchema,
  lastDecisionAt: z.string().nullable(),
});

/** Sums over the settled decisions for which the model's offer was logged and not served. */
const shadowSchema = z.object({
  decisions: countSchema,
  revenue: z.number(),
  /** The model's estimates: for the list prices that were served, and for its own offers. */
  expectedAtListPrices: z.number(),
  expectedFromModel: z.number(),
});

export const reportSchema = z.object({
  market: z.string(),
  currency: z.string(),
  generatedAt: z.string(),
  experiment: experimentReportSchema.nullable(),
  health: healthSchema,
  shadow: shadowSchema.optional(),
  /** The decisions of the last days that the Worker counted, and how many of them the log has. */
  log: z
    .object({ answered: countSchema, logged: countSchema, hoursLeftOut: countSchema })
    .optional(),
  /** Present while the log is plainly incomplete: `missing` of `expected` decisions are not in it. */
  logGap: z.object({ missing: countSchema, expected: countSchema }).optional(),
  /** Why training failed. Present until it succeeds. */
  failure: z.string().optional(),
  /** What an analyst should know, in words: a refused model, a failed fit, shadow-mode totals. */
  notes: z.array(z.string()),
});

export type Lift = z.output<typeof liftSchema>;
export type ArmReport = z.output<typeof armReportSchema>;
export type ExperimentReport = z.output<typeof experimentReportSchema>;
export type DataHealth = z.output<typeof healthSchema>;
export type Report = z.output<typeof reportSchema>;
