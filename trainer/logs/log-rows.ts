import { basename } from "node:path";
import { LIMITS } from "../../shared/schema/limits.js";
import { spellsMissing } from "../../shared/tables/cell-text.js";
import { featureColumnsOf } from "../../shared/tables/feature-column.js";
import type { LaidOutTable } from "../../shared/tables/layout.js";
import { pricesOf } from "../../shared/tables/number-column.js";
import { type Cells, labelsOf, namesOf } from "../../shared/tables/table.js";
import { joinColumns, joinNumbers, missingNumbers } from "../dataset/join.js";
import { joinLabels, missingLabels } from "../dataset/labels.js";
import type { FeatureColumn, Labels } from "../dataset/market-data.js";
import { purchasesOf } from "./chosen-column.js";
import { warnOfCurrencies } from "./currencies.js";
import type { ReadOptions, Role } from "./options.js";
import { timesOf } from "./time-column.js";

export type LogTable = LaidOutTable<Role>;

/** The rows of all tables, one after another, since a decision's rows may be in several files. */
export type LogRows = {
  markets: Labels;
  decisions: Labels;
  items: Labels;
  prices: Float64Array;
  purchases: Float64Array;
  times?: Float64Array;
  visitors: Labels;
  features: Map<string, FeatureColumn>;
  fileOf(row: number): number;
  placeOf(row: number): string;
};

function marketsOf({ table, roles }: LogTable, logMarket = ""): Labels {
  if (roles.market) return namesOf(roles.market, LIMITS.nameLength);
  const file = basename(table.options.source).replace(/(?<=.)(\.\w+)?(\.gz)?$/i, "");
  return {
    codes: new Int32Array(table.rows),
    levels: [logMarket.replaceAll("{file}", () => file)],
  };
}

function visitorsOf({ table, roles }: LogTable): Labels {
  if (roles.visitor?.column.use !== "label") return missingLabels(table.rows);
  const { codes, levels } = labelsOf(roles.visitor);
  const isNobody = levels.map(spellsMissing);
  return { codes: codes.map((code) => (code < 0 || isNobody[code] ? -1 : code)), levels };
}

function featuresOf(tables: LogTable[]): Map<string, FeatureColumn> {
  const names = new Set(tables.flatMap(({ features }) => [...features.keys()]));
  return new Map(
    [...names].map((name) => {
      const holders = tables.filter(({ features }) => features.has(name));
      const cells = holders.map(({ features }) => features.get(name) as Cells);
      const columns = featureColumnsOf(name, cells);
      return [
        name,
        joinColumns(tables.map((log) => columns[holders.indexOf(log)] ?? log.table.rows)),
      ];
    }),
  );
}

export function logRowsOf(tables: LogTable[], options: ReadOptions): LogRows {
  const cellsOf = (role: Role): Cells[] => tables.map(({ roles }) => roles[role] as Cells);
  const names = (role: Role): Labels =>
    joinLabels(cellsOf(role).map((cells) => namesOf(cells, LIMITS.textLength)));
  const markets = tables.map((log) => marketsOf(log, options.logMarket));
  const [decisions, items] = [names("decision_id"), names("item_id")];
  const prices = cellsOf("price").map((cells) => pricesOf(cells, true));
  warnOfCurrencies(
    cellsOf("price").map(({ column }, i) => ({ ...prices[i], column, markets: markets[i] })),
    options,
  );
  const timesIn = ({ table, roles }: LogTable): Float64Array =>
    roles.time?.column.use === "label"
      ? timesOf(roles.time, options.dateOrder)
      : missingNumbers(table.rows);
  const firstRows = [0];
  for (const { table } of tables) firstRows.push(firstRows[firstRows.length - 1] + table.rows);
  const fileOf = (row: number): number => firstRows.findLastIndex((first) => first <= row);

  return {
    markets: joinLabels(markets),
    decisions,
    items,
    prices: joinNumbers(prices.map(({ values }) => values)),
    purchases: joinNumbers(
      cellsOf("chosen").map((cells) => purchasesOf(cells, options.chosenValues)),
    ),
    times: tables.some(({ roles }) => roles.time) ? joinNumbers(tables.map(timesIn)) : undefined,
    visitors: joinLabels(tables.map(visitorsOf)),
    features: featuresOf(tables),
    fileOf,
    placeOf(row) {
      const { table } = tables[fileOf(row)];
      return `${table.options.source}, ${table.placeOf(row - firstRows[fileOf(row)])}`;
    },
  };
}
