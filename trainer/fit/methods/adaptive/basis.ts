import { PARTS, type Part, parameterAt, positionOf } from "../../../../shared/model/parameters.js";
import type { Coding } from "../../../../shared/schema/coding.js";
import { pooledPrices } from "../../coding/choose-coding.js";
import { columnsOf } from "../../coding/code-feature.js";
import type { Quadratic } from "../../likelihood/objective.js";
import type { Problem } from "../../problem/problem.js";
import { integrateOut } from "./gaussian.js";

/** A sparse matrix by columns. */
export type Columns = { row: number; weight: number }[][];

export type Block = "intercept" | Part;

/** A category's θ or γ: the coordinates of the levels that have columns, and that of its baseline. */
export type Levels = { part: Part; others: number[]; baseline: number };

/**
 * Coordinates z with ν = `toNu`·z: one per free parameter, and then one per category's baseline, so
 * that no level is special in a prior. The z that give one ν are `fromNu`·(ν, w), for any w.
 */
export type Basis = { toNu: Columns; fromNu: Columns; blocks: Block[]; categories: Levels[] };

export function positionsOf(blocks: Block[], block: Block): number[] {
  return [...blocks.keys()].filter((k) => blocks[k] === block);
}

/** Column k is ν for a utility of (x_j − a_j), or of −(x_j − a_j)·(p − b) in γ's block. */
function moveOrigin(a: number[], b: number): Columns {
  const d = a.length;
  const feature = (part: Part, j: number, weight: number): Columns[number] => [
    { row: positionOf(part, j, d), weight },
    { row: positionOf(part, 0, d), weight: -a[j] * weight },
  ];
  return [
    ...a.map((_, j) => feature("theta", j, 1)),
    ...a.map((_, j) => [...feature("gamma", j, 1), ...feature("theta", j, b)]),
  ];
}

/** Zero, or the low edge of the prices seen where zero lies outside them, in the model's units. */
export function lowestUsualPrice({ coding, target, sources, options }: Problem): number {
  const profiles = [target, ...sources].flatMap((evidence) => evidence.profiles);
  const { variance } = pooledPrices(profiles, target.market, options);
  return Math.max(0, 1 - (2 * Math.sqrt(variance)) / coding.priceScale);
}

function levelsOf({ features, columns }: Coding, free: number[]): Levels[] {
  const places = (part: Part, name: string): number[] =>
    columnsOf(columns, name).map((j) => free.indexOf(positionOf(part, j, columns.length)));
  return features
    .filter(({ kind }) => kind === "category")
    .flatMap(({ name }) => PARTS.map((part) => ({ part, others: places(part, name) })))
    .filter(({ others }) => others.length > 0 && !others.includes(-1))
    .map((levels, k) => ({ ...levels, baseline: free.length + k }));
}

/**
 * A market that likes one brand more differs in one coefficient of the raw features, but in the
 * intercept too once they are centred. So differences are measured from each feature's own zero,
 * or from the edge of the data where zero lies outside it, and from the price `b`.
 */
export function basisAt(coding: Coding, free: number[], b: number): Basis {
  const d = coding.columns.length;
  const a = coding.columns.map(({ center, scale }) => Math.max(-1, Math.min(1, -center / scale)));
  const forward = moveOrigin(a, b);
  const backward = moveOrigin(
    a.map((value) => -value),
    -b,
  );
  const categories = levelsOf(coding, free);
  // A baseline's indicator is the intercept less the other levels' indicators.
  const baselines = categories.map(({ part, others }) => [
    { row: free.indexOf(positionOf(part, 0, d)), weight: 1 },
    ...others.map((row) => ({ row, weight: -1 })),
  ]);
  const times = (column: Columns[number], factor: number): Columns[number] =>
    column.map(({ row, weight }) => ({ row, weight: factor * weight }));
  return {
    toNu: [
      ...free.map((i) => forward[i]),
      ...baselines.map((terms) =>
        terms.flatMap(({ row, weight }) => times(forward[free[row]], weight)),
      ),
    ],
    fromNu: [
      ...backward.map((column, i) =>
        free.includes(i)
          ? column.map(({ row, weight }) => ({ row: free.indexOf(row), weight }))
          : [],
      ),
      ...baselines.map((terms, k) => [{ row: categories[k].baseline, weight: -1 }, ...terms]),
    ],
    blocks: [
      ...free
        .map((i) => parameterAt(i, d))
        .map(({ part, column }) => (column ? part : "intercept")),
      ...categories.map(({ part }) => part),
    ],
    categories,
  };
}

/** The belief in ν that follows from a belief in z. */
export function beliefInNu(belief: Quadratic, { fromNu, categories }: Basis): Quadratic {
  return integrateOut(substitute(belief, fromNu), categories.length);
}

/** The quadratic in y that results from putting `columns`·y for its argument. */
export function substitute({ precision, shift }: Quadratic, columns: Columns): Quadratic {
  const [size, n] = [shift.length, columns.length];
  const result = { precision: new Float64Array(n * n), shift: new Float64Array(n) };
  for (let i = 0; i < n; i++) {
    for (const left of columns[i]) result.shift[i] += left.weight * shift[left.row];
    for (let j = 0; j <= i; j++) {
      let sum = 0;
      for (const left of columns[i]) {
        for (const right of columns[j]) {
          sum += left.weight * right.weight * precision[left.row * size + right.row];
        }
      }
      result.precision[i * n + j] = sum;
      result.precision[j * n + i] = sum;
    }
  }
  return result;
}

/** `columns`·y, which has `size` entries. */
export function combine(columns: Columns, y: Float64Array, size: number): Float64Array {
  const result = new Float64Array(size);
  for (const [k, column] of columns.entries()) {
    for (const { row, weight } of column) result[row] += weight * y[k];
  }
  return result;
}
