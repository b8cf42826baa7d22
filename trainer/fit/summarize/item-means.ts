// A panel's columns z = (x, −(s − 1)·x), split into each item's mean and what varies about it.
import { type SparseRows, SparseVector, sparseRows } from "../likelihood/sparse.js";
import { TINY } from "./nested-logit.js";
import type { Panel } from "./panel.js";

export type ItemMeans = {
  /** By item: its expected purchases, and its mean z over them. */
  expected: Float64Array;
  means: SparseRows;
  /** Σ (z − mean)·(z − mean)ᵀ over expected purchases, before `fold`. With no item effects, Σ z·zᵀ. */
  scatter: Float64Array;
};

type Options = {
  /** Columns that belong to whole offers, each with what stands in for its mean, by item. */
  offerMeans?: [number, Float64Array][];
  /** Beyond this many cells, the scatter is taken from a sample. */
  mostCells?: number;
};

/** `values` is by entry. */
export function sumsByItem(
  { itemOf, cellOf, usualPrice }: Panel,
  values: Float64Array,
): Float64Array {
  const sums = usualPrice.map(() => 0);
  for (let entry = 0; sums.length > 0 && entry < values.length; entry++) {
    sums[itemOf[cellOf[entry]]] += values[entry];
  }
  return sums;
}

/** By cell: its expected purchases, and their sums of s − 1 and of its square. */
type CellMoments = Record<"weights" | "sums" | "squares", Float64Array>;

function cellMoments({ itemOf, cellOf, changes }: Panel, expectations: Float64Array): CellMoments {
  const [weights, sums, squares] = [TINY, 0, 0].map((start) =>
    new Float64Array(itemOf.length).fill(start),
  );
  const moments = { weights, sums, squares };
  for (let entry = 0; entry < changes.length; entry++) {
    weights[cellOf[entry]] += expectations[entry];
    sums[cellOf[entry]] += expectations[entry] * changes[entry];
    squares[cellOf[entry]] += expectations[entry] * changes[entry] ** 2;
  }
  return moments;
}

/** Over one cell in every `stride`. */
function scatterOf(
  panel: Panel,
  { weights, sums, squares }: CellMoments,
  means: SparseRows,
  stride: number,
): Float64Array {
  const { cells, itemOf } = panel;
  const [{ width }, hasItems] = [panel.layout, panel.usualPrice.length > 0];
  const [scatter, z] = [new Float64Array(4 * width * width), new SparseVector(2 * width)];
  for (let cell = 0; cell < itemOf.length; cell += stride) {
    const change = sums[cell] / weights[cell];
    z.clear().addRow(cells, cell, 1).addRow(cells, cell, -change, width);
    if (hasItems) z.addRow(means, itemOf[cell], -1);
    z.addOuterTo(scatter, stride * weights[cell]);
    const spread = squares[cell] - change * sums[cell];
    if (spread > TINY)
      z.clear()
        .addRow(cells, cell, 1, width)
        .addOuterTo(scatter, stride * spread);
  }
  return scatter;
}

/** `expectations` is by entry. */
export function itemMeansOf(
  panel: Panel,
  expectations: Float64Array,
  { offerMeans = [], mostCells = panel.itemOf.length }: Options,
): ItemMeans {
  const { cells, itemOf, usualPrice } = panel;
  const { width } = panel.layout;
  const moments = cellMoments(panel, expectations);
  const { weights, sums } = moments;
  const expected = usualPrice.map(() => 0);
  const cellsOf = Array.from(usualPrice, (): number[] => []);
  for (let cell = 0; expected.length > 0 && cell < itemOf.length; cell++) {
    expected[itemOf[cell]] += weights[cell];
    cellsOf[itemOf[cell]].push(cell);
  }
  const means = sparseRows(expected.length, 2 * width, (mean, i) => {
    for (const cell of cellsOf[i]) {
      mean.addRow(cells, cell, weights[cell] / expected[i]);
      mean.addRow(cells, cell, -sums[cell] / expected[i], width);
    }
    for (const [column, values] of offerMeans) mean.add(column, values[i]);
  });
  const stride = Math.ceil(itemOf.length / mostCells);
  return { expected, means, scatter: scatterOf(panel, moments, means, stride) };
}
