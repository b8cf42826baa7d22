import type { VNode } from "preact";
import type { MarketStatus } from "../../../shared/schema/admin.js";
import type { Finding } from "../../../shared/schema/status.js";
import { linkTo } from "./base/address.js";
import type { Api } from "./base/api.js";
import { ago, average, count, plural } from "./base/format.js";
import { FindingBadges } from "./parts/findings.js";
import { Badge, Empty, Noted } from "./parts/layout.js";
import { headline, LiftFigure, Verdict } from "./parts/lift.js";
import { useLoad } from "./parts/load.js";
import { describeState } from "./parts/state.js";
import { type Column, Table } from "./parts/table.js";

function Result({ api, market }: { api: Api; market: string }): VNode {
  const { data: report, error } = useLoad(() => api.report(market), [api, market]);
  if (error) return <Badge tone="bad">Report unavailable</Badge>;
  const result = headline(report?.experiment);
  if (!report || !result) return <span class="muted">{report === undefined ? "…" : "–"}</span>;
  return (
    <div class="spread">
      <div>
        <LiftFigure lift={result.lift} format={(amount) => average(amount, report.currency)} />
      </div>
      {!report.experiment?.sampleRatio.mismatch && <Verdict arm={result.arm} />}
    </div>
  );
}

type Props = {
  api: Api;
  markets: MarketStatus[];
  findingsOf: (market: string) => Finding[] | undefined;
  now: number;
};

export function Overview({ api, markets, findingsOf, now }: Props): VNode {
  const columns: Column<MarketStatus>[] = [
    { title: "Market", cell: ({ market }) => <a href={linkTo(market)}>{market}</a> },
    {
      title: "State",
      cell: (row) => <Badge tone={describeState(row).tone}>{describeState(row).label}</Badge>,
    },
    { title: "Lift", cell: ({ market }) => <Result key={market} api={api} market={market} /> },
    { title: "Status", cell: ({ market }) => <FindingBadges findings={findingsOf(market)} /> },
    {
      title: "Model",
      cell: ({ live }) =>
        live ? (
          <Noted note={plural(live.decisions, "decision")}>{ago(live.publishedAt, now)}</Noted>
        ) : (
          <span class="muted">–</span>
        ),
    },
    { title: "Catalogue items", numeric: true, cell: (row) => count(row.catalogItems) },
    { title: "Currency", cell: (row) => row.settings.currency },
  ];
  return (
    <>
      <h1>Markets</h1>
      <div class="card">
        {markets.length > 0 ? (
          <Table label="Markets" columns={columns} rows={markets} wide />
        ) : (
          <Empty>
            No markets yet. One appears when you upload its settings, its catalogue or a model, for
            example with <code>tjap publish</code>.
          </Empty>
        )}
      </div>
    </>
  );
}
