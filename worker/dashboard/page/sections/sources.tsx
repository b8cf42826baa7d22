import type { VNode } from "preact";
import type { Model, Provenance } from "../../../../shared/schema/model.js";
import { count, percent } from "../base/format.js";
import { Empty } from "../parts/layout.js";
import { type Column, Table } from "../parts/table.js";

const COLUMNS: Column<Provenance["sources"][number]>[] = [
  { title: "Source", cell: (source) => source.market },
  { title: "Decisions", numeric: true, cell: (source) => count(source.decisions) },
  {
    title: "Weight",
    numeric: true,
    cell: ({ weight }) => (
      <span class="weight">
        <progress value={weight} aria-hidden="true" />
        {percent(weight, 0)}
      </span>
    ),
  },
];

export function Sources({ model }: { model: Model }): VNode {
  const sources = model.provenance.sources.toSorted((a, b) => b.weight - a.weight);
  if (sources.length === 0) return <Empty>This model learned from its own market alone.</Empty>;
  return (
    <>
      <p class="muted">
        How far the model trusts each other market, from ignored to trusted in full.
      </p>
      <Table label="Source weights" columns={COLUMNS} rows={sources} limit={8} />
    </>
  );
}
