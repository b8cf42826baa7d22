import { z } from "zod";

const findingSchema = z.object({
  code: z.string(),
  /** Whether somebody must act. Otherwise it is only worth knowing. */
  attention: z.boolean(),
  message: z.string(),
});

const marketConditionSchema = z.object({
  market: z.string(),
  /** What its visitors are served. */
  state: z.enum(["unknown", "off", "no_model", "shadow", "experiment", "live"]),
  model: z.string().nullable(),
  /** When the scheduled job last reported on it. */
  lastRunAt: z.string().nullable(),
  ok: z.boolean(),
  findings: z.array(findingSchema),
});

export const statusSchema = z.object({
  /** False when a market or the storage needs attention. */
  ok: z.boolean(),
  now: z.number(),
  /** What concerns the storage, and so every market. */
  findings: z.array(findingSchema),
  markets: z.array(marketConditionSchema),
});

export type Finding = z.output<typeof findingSchema>;
export type MarketCondition = z.output<typeof marketConditionSchema>;
export type Status = z.output<typeof statusSchema>;
