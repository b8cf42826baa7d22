// `tjap fit` on a GA4 export of 5 million events in ten files, against the first of them alone.
import { appendFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { asGa4, journeys, jsonLines } from "../support/journeys.js";
import { measureTjap, memoryOf, row, timeOf } from "./support/measure.js";

const [FILES, EVENTS_IN_FILE, BATCH] = [10, 500_000, 1000];

function writeExport(folder) {
  const paths = Array.from({ length: FILES }, (_, k) => join(folder, `events_${k}.jsonl`));
  // A visit has more than two events, so these do not run out.
  const events = journeys("events", (FILES * EVENTS_IN_FILE) / 2, 600);
  for (const path of paths) {
    for (let written = 0; written < EVENTS_IN_FILE; written += BATCH) {
      const batch = Array.from({ length: BATCH }, () => asGa4(events.next().value));
      appendFileSync(path, jsonLines(batch));
    }
  }
  return paths;
}

export async function run() {
  const folder = mkdtempSync(join(tmpdir(), "tjap-bench-"));
  try {
    const paths = writeExport(folder);
    const [small, large] = [paths.slice(0, 1), paths].map((files) =>
      measureTjap(["fit", ...files, "--log-market", "shop", "--json"]),
    );
    const compare = (what, field, show) =>
      row(`fit on 5,000,000 GA4 events: ${what}`, "itself at 500,000", {
        ratio: large[field] / small[field],
        limit: 12,
        detail: `${show(large)} against ${show(small)}`,
      });
    const showFit = (run) => `${timeOf(run)} for ${run.decisions} decisions`;
    return [compare("CPU time", "cpu", showFit), compare("peak memory", "mebibytes", memoryOf)];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
