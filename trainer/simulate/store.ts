import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { replaceFile } from "../files/replace-file.js";
import type { Run } from "./run.js";

const runSchema = z.object({
  regret: z.array(z.number()).min(1),
  forcedRounds: z.number(),
  forcedRegret: z.number(),
  seconds: z.number(),
});

export type RunStore = { read(key: string): Run | null; write(key: string, run: Run): void };

/** Finished runs, one file each, so that an experiment can be stopped and taken up again. */
export function openRunStore(out: string): RunStore {
  const folder = join(out, "runs");
  mkdirSync(folder, { recursive: true });
  return {
    read(key) {
      try {
        return runSchema.parse(JSON.parse(readFileSync(join(folder, `${key}.json`), "utf8")));
      } catch {
        // Missing or damaged: either way the run is made again.
        return null;
      }
    },
    write(key, run) {
      replaceFile(join(folder, `${key}.json`), JSON.stringify(run), { flush: false });
    },
  };
}
