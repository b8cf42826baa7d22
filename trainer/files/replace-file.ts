import { mkdtempSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InputError, messageOf } from "../../shared/errors.js";

/**
 * Writes a file in one step: a reader sees the old content or the new, whatever stops the write.
 * Without `flush` it is several times quicker, and a power cut may damage it.
 */
export function replaceFile(path: string, content: string, { flush = true } = {}): void {
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    // A pipe or a device must be written to, not replaced.
    if (existing && !existing.isFile()) {
      writeFileSync(path, content);
      return;
    }
    const destination = existing ? realpathSync(path) : path;
    const draft = `${destination}.${process.pid}.tmp`;
    try {
      writeFileSync(draft, content, { mode: existing?.mode, flush });
      renameSync(draft, destination);
    } finally {
      rmSync(draft, { force: true });
    }
  } catch (cause) {
    throw new InputError("unwritable_file", `Cannot write ${path}: ${messageOf(cause)}`, { cause });
  }
}

/** A new folder that is deleted when the process ends, even if a closed pipe ends it at once. */
export function temporaryFolder(purpose: string): string {
  const folder = mkdtempSync(join(tmpdir(), `tjap-${purpose}-`));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}
