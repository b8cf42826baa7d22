import { z } from "zod";
import { countSchema } from "./fields.js";

/** How long the counts are kept. */
export const ANSWERED_DAYS = 14;

const answeredCountSchema = z.object({
  market: z.string(),
  hour: z.number().describe("The start of a UTC hour, in milliseconds since 1970."),
  decisions: countSchema.describe("A lower bound: a log that holds fewer has lost some."),
  refusedOutcomes: countSchema.describe("Purchases of an item not offered, or of a second item."),
});

/** The decisions that the Worker answered, counted apart from the event log. */
export const answeredListSchema = z.object({ counts: z.array(answeredCountSchema) });

export type AnsweredCount = z.output<typeof answeredCountSchema>;
