// A backup is a series of pages that the Worker writes and reads. The commands only keep them in order.
import { z } from "zod";
import { cursorSchema } from "./admin.js";

export const BACKUP_FORMAT = 2;

export const backupPageSchema = z.object({
  entries: z.array(z.looseObject({ type: z.string() })),
  /** How many events the entries hold. */
  events: z.int(),
  /** The markets that the entries complete. */
  markets: z.array(z.string()),
  warnings: z.array(z.string()),
  cursor: cursorSchema.nullable(),
});

export const restoreRequestSchema = z.strictObject({
  backup: z.string().min(1).max(100).describe("Names the backup, so that a repeat is known."),
  entries: backupPageSchema.shape.entries.describe("One page's. Send the pages in order."),
});

export const restoreReceiptSchema = z.object({
  /** Whether the whole backup is in. Further pages then change nothing. */
  finished: z.boolean(),
  warnings: z.array(z.string()),
});

export type BackupPage = z.output<typeof backupPageSchema>;
export type RestoreRequest = z.output<typeof restoreRequestSchema>;
export type RestoreReceipt = z.output<typeof restoreReceiptSchema>;
