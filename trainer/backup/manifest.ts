import { createHash } from "node:crypto";
import { createReadStream, readFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { InputError, messageOf } from "../../shared/errors.js";
import { BACKUP_FORMAT } from "../../shared/schema/backup.js";
import { countSchema } from "../../shared/schema/fields.js";

export const MANIFEST = "tjap-backup.json";

/** The file of a backup's pages: one JSON list of entries a line, gzipped. */
export const pagesFile = (id: string): string => `tjap-backup-${id}.jsonl.gz`;
export const PAGES_FILE = /^tjap-backup-[0-9a-f]{32}\.jsonl\.gz$/;

/** Written last, so a folder with a manifest holds a whole backup. */
const manifestSchema = z.object({
  format: z.literal(BACKUP_FORMAT, "a later tjap wrote it; upgrade"),
  id: z.string().regex(/^[0-9a-f]{32}$/),
  startedAt: z.string(),
  markets: z.array(z.string()),
  events: countSchema,
  pages: countSchema,
  sha256: z.string(),
});

export type Manifest = z.output<typeof manifestSchema>;

export function readManifest(folder: string): Manifest {
  try {
    return manifestSchema.parse(JSON.parse(readFileSync(join(folder, MANIFEST), "utf8")));
  } catch (cause) {
    const why = cause instanceof z.ZodError ? cause.issues[0].message : messageOf(cause);
    throw new InputError("invalid_backup", `${folder} holds no finished backup: ${why}`, { cause });
  }
}

export async function checksumOf(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  return hash.digest("hex");
}
