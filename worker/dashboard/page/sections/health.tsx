import type { VNode } from "preact";
import type { DataHealth, Report } from "../../../../shared/schema/report.js";
import { count } from "../base/format.js";
import { Badge } from "../parts/layout.js";

/** A row with advice counts a fault. The advice shows once the count is above 0. */
const ROWS: [field: Exclude<keyof DataHealth, "lastDecisionAt">, title: string, advice?: string][] =
  [
    ["purchases", "Purchases"],
    ["pending", "Decisions waiting for an outcome"],
    ["explored", "Random offers, made to learn"],
    ["withoutModel", "Decisions with no model", "These visitors got list prices."],
    ["withWarnings", "Decisions with warnings", "Look for new categories or missing features."],
    ["lateOutcomes", "Late outcomes", "The attribution window may be too short."],
    ["orphanOutcomes", "Outcomes with no decision", "Decisions were lost: consider awaitLogging."],
    ["ignoredOutcomes", "Ignored outcomes", "The item was not offered, or was a second purchase."],
    ["ordersWithoutVisitor", "Orders by unknown visitors", "They count in no arm. Send the hold."],
    ["refundsWithoutOrder", "Refunds with no order", "They count once their order comes."],
    ["excessRefundedUnits", "Units refunded beyond their order", "They are ignored."],
  ];

export function Health({ report: { health, log } }: { report: Report }): VNode {
  return (
    <dl class="facts">
      {ROWS.map(([field, title, advice]) => {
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
