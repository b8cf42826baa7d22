import { stringify } from "csv-stringify/sync";
import { guard } from "../../shared/tables/cell-text.js";
import type { Estimate } from "./gains.js";
import { type Recommendation, VISITS } from "./price-list.js";

/** An amount with its currency's decimals, unless it has more of its own. */
export function priceText(price: number, minorUnits: number): string {
  const rounded = price.toFixed(Math.log10(minorUnits));
  return Number(rounded) === price ? rounded : String(price);
}

/** Four digits, which is more than any estimate here deserves. */
export function rounded(value: number): number {
  return Number(Number(value.toPrecision(4)).toFixed(6));
}

const GAIN = `profit_change_per_${VISITS}_visits`;

/** The price list as CSV. `titles` are the items' names, where the catalogue has any. */
export function priceTable(
  rows: Recommendation[],
  minorUnits: number,
  titles: Map<string, string>,
): string {
  const ends = (
    estimate: Estimate | undefined,
    round: (value: number) => number,
  ): (number | string)[] =>
    estimate ? [estimate.value, estimate.low, estimate.high].map(round) : ["", "", ""];
  const header = [
    ...["id", "list_price", "new_price", "change_percent", "rule"],
    ...["elasticity", "elasticity_low", "elasticity_high"],
    ...[GAIN, "profit_change_low", "profit_change_high", "advice", "note", "title"],
  ];
  const records = rows.map(({ item, price, priced, advice, note = "" }) => [
    // A spreadsheet would drop the zeros of 0017, and round a long barcode.
    /^(0\d+|\d{12,})$/.test(item.id) ? `'${item.id}` : guard(item.id, false),
    priceText(item.price, minorUnits),
    priceText(price, minorUnits),
    item.price > 0 ? Number((100 * (price / item.price - 1)).toFixed(1)) : "",
    priced?.rule ?? "",
    ...ends(priced?.elasticity, (value) => Number(value.toFixed(2))),
    ...ends(priced?.gain, rounded),
    advice,
    note,
    guard(titles.get(item.id) ?? "", false),
  ]);
  return stringify(
    [header, ...records].map((record) => (titles.size > 0 ? record : record.slice(0, -1))),
  );
}
