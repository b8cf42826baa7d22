import { counted, printable } from "../../../shared/text.js";
import type { TrainingResult } from "../../job/run.js";
import { formatTable } from "./terminal.js";

export function formatRun({ events, markets }: TrainingResult): string {
  const read = `Read ${counted(events, "new event")}.`;
  if (markets.length === 0) return `${read} There are no markets to train.`;
  const rows = markets.map(({ market, status, model, reason }) => [
    market,
    status,
    model ?? "none",
    reason,
  ]);
  return [
    read,
    formatTable(["Market", "Result", "Live model", "Why"], rows, 4),
    ...markets.flatMap(({ market, ramp }) => (ramp ? printable(`${market}: ${ramp.reason}`) : [])),
  ].join("\n");
}
