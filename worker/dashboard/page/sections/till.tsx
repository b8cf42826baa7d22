import type { VNode } from "preact";
import type { Report, Till } from "../../../../shared/schema/report.js";
import { tillsOf } from "../../../../shared/status/report-wording.js";
import { count, price } from "../base/format.js";
import { Noted } from "../parts/layout.js";
import { type Column, Table } from "../parts/table.js";

type Row = Till & { name: string };

export function Tills({ report }: { report: Report }): VNode {
  const { rows, decimals } = tillsOf(report);
  const money = (amount: number): string => price(amount, report.currency, decimals);
  const columns: Column<Row>[] = [
    { title: "Arm", cell: (row) => <bdi>{row.name}</bdi> },
    { title: "Orders", numeric: true, cell: (row) => count(row.orders) },
    { title: "Charged", numeric: true, cell: (row) => money(row.gross) },
    { title: "Refunded", numeric: true, cell: (row) => money(row.refunds) },
    { title: "Tax", numeric: true, cell: (row) => money(row.tax) },
    { title: "Revenue", numeric: true, cell: (row) => money(row.revenue) },
    {
      title: "Profit",
      numeric: true,
      cell: ({ profit, uncosted }) => (
        <Noted note={uncosted !== 0 && `${money(uncosted)} with no cost`}>{money(profit)}</Noted>
      ),
    },
  ];
  return (
    <>
      <p class="muted">
        Every order in full, to check against your own books. Revenue is net of refunds and tax.
      </p>
      <Table label="Till" columns={columns} rows={rows} wide />
    </>
  );
}
