import { z } from "zod";
import { countSchema } from "../../shared/schema/fields.js";

/** What the last fit had seen, whether it was published, refused or since rolled back. */
export const baselineSchema = z.object({
  /** It holds while this model is live, and none has been published after this time. */
  live: z.string().nullable(),
  lastPublishedAt: z.string().nullable(),
  origin: z.enum(["train", "manual"]),
  rolledBack: z.boolean(),
  time: z.number(),
  /** The time of its newest decision; 0 if none had one. */
  through: z.number(),
  decisions: countSchema,
  columns: countSchema,
  /** Fingerprints of the training settings, and of the names of the sources. */
  settings: z.string(),
  sources: z.string(),
  sourceDecisions: countSchema,
  /** What the report should go on saying of that fit. */
  notes: z.array(z.string()).optional(),
});

export type Baseline = z.output<typeof baselineSchema>;
