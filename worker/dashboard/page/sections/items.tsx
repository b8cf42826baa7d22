import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import {
  describeEvidence,
  type Elasticity,
  itemElasticity,
} from "../../../../shared/model/elasticity.js";
import type { Item } from "../../../../shared/schema/item.js";
import type { Model } from "../../../../shared/schema/model.js";
import { count, measured, percent, plural, price } from "../base/format.js";
import { Empty } from "../parts/layout.js";
import { type Column, Table } from "../parts/table.js";

type Props = { model: Model; catalog: Item[]; currency: string };
type Row = Elasticity & { id: string };

const PAGE_SIZE = 12;
/** The sentence on the evidence needs no more items than this, however long the catalogue. */
const SAMPLE_SIZE = 400;

/** What a search may match: the id, and the values of the features. */
function textOf({ id, features = {} }: Item): string {
  return [id, ...Object.values(features)].join(" ").toLowerCase();
}

function columnsOf(priceTitle: string, currency: string): Column<Row>[] {
  const tenths = (value: number): string => measured(value, 1);
  return [
    { title: "Item", cell: (row) => <bdi>{row.id}</bdi> },
    { title: priceTitle, numeric: true, cell: (row) => price(row.price, currency) },
    { title: "Elasticity", numeric: true, cell: (row) => tenths(row.elasticity) },
    {
      title: "95% range",
      numeric: true,
      cell: (row) => `${tenths(row.low)} to ${tenths(row.high)}`,
    },
    {
      title: "From data",
      numeric: true,
      cell: ({ dataShare }) => (
        <span class="weight">
          <progress value={dataShare} aria-hidden="true" />
          {percent(dataShare, 0)}
        </span>
      ),
    },
  ];
}

/** The catalogue, or else the items that the model knows. Only the rows in view are computed. */
export function Items({ model, catalog, currency }: Props): VNode {
  const [{ query, first }, setView] = useState({ query: "", first: 0 });
  const { items, texts, elasticityOf, evidence } = useMemo(() => {
    const items = catalog.length > 0 ? catalog : (model.items?.ids ?? []).map((id) => ({ id }));
    const elasticityOf = itemElasticity(model);
    const step = Math.ceil(items.length / SAMPLE_SIZE);
    const evidence = describeEvidence(items.filter((_, i) => i % step === 0).map(elasticityOf));
    return { items, texts: items.map(textOf), elasticityOf, evidence };
  }, [model, catalog]);
  if (items.length === 0) {
    return (
      <Empty>
        Upload a catalogue with <code>tjap catalog</code> to see each item’s elasticity.
      </Empty>
    );
  }

  const words = query.toLowerCase().split(/\s+/);
  const found = items.filter((_, i) => words.every((word) => texts[i].includes(word)));
  // A refresh may have shortened the list.
  const start = first < found.length ? first : 0;
  const rows = found
    .slice(start, start + PAGE_SIZE)
    .map((item) => ({ id: item.id, ...elasticityOf(item) }));
  const turn = (label: string, to: number): VNode => (
    <button
      type="button"
      disabled={to < 0 || to >= found.length}
      onClick={() => setView({ query, first: to })}
    >
      {label}
    </button>
  );
  const isBare = catalog.length === 0 && model.coding.features.length > 0;

  return (
    <>
      <p class="muted">
        Elasticity is the percent change in an item’s sales when its price rises 1%. For an item
        that many of its viewers buy, it is overstated by that share. {evidence}
        {isBare && " With no catalogue, each item is taken to have average features."}
      </p>
      <div class="fields">
        <label>
          Search
          <input
            type="search"
            placeholder="Id or feature"
            onInput={(event) => setView({ query: event.currentTarget.value, first: 0 })}
          />
        </label>
      </div>
      {rows.length > 0 && (
        <Table
          label="Items"
          columns={columnsOf(catalog.length > 0 ? "List price" : "Usual price", currency)}
          rows={rows}
          wide
        />
      )}
      <div class="spread">
        <span class="muted" role="status">
          {rows.length > 0
            ? `${count(start + 1)} to ${count(start + rows.length)} of ${plural(found.length, "item")}`
            : "No item matches."}
        </span>
        {found.length > PAGE_SIZE && (
          <div class="actions">
            {turn("Previous", start - PAGE_SIZE)}
            {turn("Next", start + PAGE_SIZE)}
          </div>
        )}
      </div>
    </>
  );
}
