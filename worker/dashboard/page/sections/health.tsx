import type { VNode } from "preact";
import type { Report } from "../../../../shared/schema/report.js";
import { HEALTH_ROWS } from "../../../../shared/status/report-wording.js";
import { count } from "../base/format.js";
import { Badge } from "../parts/layout.js";

export function Health({ report: { health, log } }: { report: Report }): VNode {
  return (
    <dl class="facts">
      {HEALTH_ROWS.map(([field, title, advice]) => {
        const value = health[field];
        if (value === undefined) return null;
        const fault = advice !== undefined && value > 0;
        return (
          <div>
            <dt>
              {title}
              {fault && <small>{advice}</small>}
            </dt>
            <dd>{fault ? <Badge tone="warn">{count(value)}</Badge> : count(value)}</dd>
          </div>
        );
      })}
      {log && (
        <div>
          <dt>Recent decisions in the log</dt>
          <dd>
            {count(log.logged)} of {count(log.answered)}
          </dd>
        </div>
      )}
    </dl>
  );
}
