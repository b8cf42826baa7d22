import type { VNode } from "preact";
import type { Finding } from "../../../../shared/schema/status.js";
import { Badge } from "./layout.js";

const LABELS: Record<string, string> = {
  content_lost: "Content lost",
  log_gap: "Log gap",
  orders_stopped: "Orders stopped",
  fit_failed: "Fit failed",
  sample_ratio_mismatch: "Uneven split",
  trainer_stopped: "Trainer stopped",
  unknown_market: "Not trained",
  unguarded: "No rules or rollout",
};

const toneOf = ({ attention }: Finding): "bad" | "warn" => (attention ? "bad" : "warn");

/** What the Worker's status found, in full. */
export function Findings({ findings = [] }: { findings?: Finding[] }): VNode[] {
  return findings.map((finding) => <p class={`notice ${toneOf(finding)}`}>{finding.message}</p>);
}

/** The same in a word or two each, for a table. `findings` is undefined until the status is read. */
export function FindingBadges({ findings }: { findings?: Finding[] }): VNode {
  if (!findings) return <span class="muted">–</span>;
  if (findings.length === 0) return <Badge tone="good">OK</Badge>;
  return (
    <div class="badges">
      {findings.map((finding) => (
        <Badge tone={toneOf(finding)}>{LABELS[finding.code] ?? finding.code}</Badge>
      ))}
    </div>
  );
}
