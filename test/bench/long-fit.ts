// `tjap fit --method mle` on a million decisions, against a tenth of them.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { memoryOf, row, timeOf } from "./support/measure.js";
import { fitByMle, writeLog } from "./support/mle-log.js";

export async function run() {
  const folder = mkdtempSync(join(tmpdir(), "tjap-bench-"));
  try {
    const [small, large] = [100_000, 1_000_000].map((decisions) =>
      fitByMle(writeLog(join(folder, `${decisions}.csv`), decisions)),
    );
    return [
      row("fit --method mle, 1,000,000 decisions: CPU time", "itself at 100,000", {
        ratio: large.cpu / small.cpu,
        limit: 12,
        detail: `${timeOf(large)} and ${memoryOf(large)}, against ${timeOf(small)}`,
      }),
    ];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
