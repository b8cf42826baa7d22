import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { toObservations } from "../../trainer/dataset/to-observations.js";
import { readLogs } from "../../trainer/logs/read-logs.js";
import { scratchFolder } from "./cli.js";

export const visitsOf = toObservations;

/** Writes the contents to files named a, b, c… and reads them. Messages lose the folder. */
export async function read(contents, options = {}, folder = scratchFolder()) {
  const paths = [contents].flat().map((content, i) => {
    const path = join(folder, String.fromCharCode(97 + i));
    writeFileSync(path, content);
    return path;
  });
  const warnings = [];
  const short = (message) => message.replaceAll(join(folder, "/"), "");
  try {
    const markets = await readLogs(paths, {
      ...options,
      onWarning: (m) => warnings.push(short(m)),
    });
    return { markets, visits: visitsOf(markets), warnings };
  } catch (error) {
    error.message = short(error.message);
    throw error;
  }
}

export const HEADER = "market,decision_id,item_id,price,chosen";

/** A log of one-item decisions, with the given cells in one more column. */
export function logWith(column, cells, delimiter = ",") {
  const rows = cells.map((cell, t) => ["m", `d${t}`, "a", 1, 0, cell]);
  return [[...HEADER.split(","), column], ...rows].map((row) => row.join(delimiter)).join("\n");
}
