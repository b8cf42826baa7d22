import { randomBytes } from "node:crypto";
import { appendFileSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

type LocalKeys = {
  apiKey: string;
  adminToken: string;
  /** Where the keys that were not given are kept, if there are any. */
  file?: string;
};

/** The keys from the environment. Any that it lacks is made once and kept for the next start. */
export function localKeys(stateDir: string): LocalKeys {
  const path = join(stateDir, "keys.env");
  let file: string | undefined;

  function keyOf(name: string): string {
    const given = process.env[name]?.trim();
    if (given) return given;
    file = path;
    const lines = existsSync(path) ? readFileSync(path, "utf8") : "";
    const kept = new RegExp(`^export ${name}=(\\S+)`, "m").exec(lines)?.[1];
    if (kept) return kept;
    const made = randomBytes(24).toString("hex");
    mkdirSync(stateDir, { recursive: true });
    appendFileSync(path, `export ${name}=${made}\n`, { mode: 0o600 });
    return made;
  }

  return { apiKey: keyOf("TJAP_API_KEY"), adminToken: keyOf("TJAP_ADMIN_TOKEN"), file };
}
