import type { ComponentChildren, VNode } from "preact";
import type { MarketStatus } from "../../../../shared/schema/admin.js";
import type { Report } from "../../../../shared/schema/report.js";
import { ago, average, count, percent, plural } from "../base/format.js";
import { Noted } from "../parts/layout.js";
import { headline, LiftFigure } from "../parts/lift.js";

type Props = { status: MarketStatus; report: Report | null | undefined; now: number };

export function Summary({ status: { live }, report, now }: Props): VNode {
  const result = headline(report?.experiment);
  const health = report?.health;
  const tiles: [string, ComponentChildren][] = [
    [
      result ? `Lift in ${result.metric}: ${result.arm.name}` : "Lift",
      report && result && (
        <LiftFigure lift={result.lift} format={(amount) => average(amount, report.currency)} />
      ),
    ],
    [
      "Decisions",
      health && health.decisions > 0 && (
        <Noted
          note={
            report?.till
              ? plural(report.till.orders, "order")
              : `${percent(health.purchases / health.decisions)} led to a purchase`
          }
        >
          {count(health.decisions)}
        </Noted>
      ),
    ],
    [
      "Model published",
      live && (
        <Noted note={`${live.method}, on ${plural(live.decisions, "decision")}`}>
          {ago(live.publishedAt, now)}
        </Noted>
      ),
    ],
    [
      "Report updated",
      report && (
        <Noted note={health?.lastDecisionAt && `last decision ${ago(health.lastDecisionAt, now)}`}>
          {ago(report.generatedAt, now)}
        </Noted>
      ),
    ],
  ];
  return (
    <dl class="tiles">
      {tiles.map(([title, value]) => (
        <div class="card">
          <dt>{title}</dt>
          <dd>{value || "–"}</dd>
        </div>
      ))}
    </dl>
  );
}
