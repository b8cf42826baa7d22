import type { Finding, Status } from "../../../shared/schema/status.js";
import { printable } from "../../../shared/text.js";
import { type AdminFlags, adminCommand, connect } from "../options/admin.js";
import { formatTable, print, printJson } from "../print/terminal.js";

function explain(subject: string, findings: Finding[]): string[] {
  return findings.map(({ attention, message }) =>
    printable(`${attention ? "ATTENTION" : "note"}: ${subject}: ${message}`),
  );
}

function formatStatus({ markets, findings }: Status): string {
  const rows = markets.map(({ market, state, model, lastRunAt, ok, findings }) => {
    const codes = findings.map(({ code }) => code).join(", ");
    const verdict = `${ok ? "ok" : "ATTENTION"}${codes && ` (${codes})`}`;
    return [market, state.replace("_", " "), model ?? "none", lastRunAt ?? "never", verdict];
  });
  const header = ["Market", "State", "Live model", "Last run", "Status"];
  const table = rows.length > 0 ? formatTable(header, rows, 5) : "The Worker has no markets yet.";
  const lines = [
    ...explain("storage", findings),
    ...markets.flatMap((condition) => explain(condition.market, condition.findings)),
  ];
  return [table, lines.join("\n")].filter(Boolean).join("\n\n");
}

async function status({ json, ...flags }: AdminFlags & { json?: boolean }): Promise<void> {
  const result = await connect(flags).status();
  if (json) printJson(result);
  else print(formatStatus(result));
  if (!result.ok) process.exitCode = 1;
}

export const command = adminCommand(
  "status",
  "Print a line for each market. Exits with 1 when anything needs attention.",
)
  .option("--json", "print the status as JSON")
  .action(status);
