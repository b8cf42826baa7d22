import type { VNode } from "preact";
import type { Change, ModelHistory, ModelVersion } from "../../../../shared/schema/admin.js";
import { count, dateTime } from "../base/format.js";
import { Confirm } from "../parts/confirm.js";
import { Badge, Empty } from "../parts/layout.js";
import { type Column, Table } from "../parts/table.js";

type Props = {
  history: ModelHistory;
  onRollBack: (from: string, reason: string) => Promise<void>;
};

export function Models({ history: { live, models }, onRollBack }: Props): VNode {
  const columns: Column<ModelVersion>[] = [
    { title: "Model", cell: (model) => <code>{model.id}</code> },
    {
      title: "State",
      cell: (model) => {
        if (model.id === live) return <Badge tone="good">Live</Badge>;
        return model.rolledBack ? <Badge tone="bad">Rolled back</Badge> : "Replaced";
      },
    },
    { title: "Published", cell: (model) => dateTime(model.publishedAt) },
    { title: "By", cell: (model) => (model.origin === "train" ? "Scheduled job" : "Hand") },
    { title: "Method", cell: (model) => model.method },
    { title: "Data through", cell: ({ through }) => (through ? dateTime(through) : "–") },
    { title: "Decisions", numeric: true, cell: (model) => count(model.decisions) },
  ];
  return (
    <>
      <Table label="Model history" columns={columns} rows={models} limit={6} wide />
      {live !== null && models.some((model) => model.id !== live && !model.rolledBack) && (
        <Confirm
          action="Roll back"
          effect={`The previous model will replace ${live}.`}
          danger
          onConfirm={(reason) => onRollBack(live, reason)}
        />
      )}
    </>
  );
}

const CHANGE_COLUMNS: Column<Change>[] = [
  { title: "Time", cell: (change) => <time dateTime={change.time}>{dateTime(change.time)}</time> },
  { title: "Change", cell: (change) => <p class="prose">{change.summary}</p> },
  { title: "Reason", cell: (change) => <p class="prose">{change.reason || "–"}</p> },
];

export function Changes({ changes }: { changes: Change[] }): VNode {
  if (changes.length === 0) return <Empty>Nothing has changed yet.</Empty>;
  return <Table label="Change record" columns={CHANGE_COLUMNS} rows={changes} limit={6} wide />;
}
