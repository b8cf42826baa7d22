import { expect, test } from "vitest";
import { purchaseCount, visitCount } from "../../../trainer/dataset/market-data.js";
import { HEADER, read } from "../../support/logs.js";
import { SALES_HEADER, salesCsv, salesRows } from "../../support/sales.js";

const TABLE = `${SALES_HEADER},brand
m,2024-01-08,mug,9.5,"2,000,000,000",31,Alder
m,2024-01-01,mug,10,80,0,Alder
m,2024-01-01,jug,12,3,3,Birch
m,2024-01-08,jug,12,0,0,Birch`;
const totals = ({ markets }) => markets.map((data) => [visitCount(data), purchaseCount(data)]);

test("a row is its visits that bought and those that did not, however many", async () => {
  const { markets, visits, warnings } = await read(TABLE);
  expect(
    visits.map(({ items: [{ id, price, features }], chosen }, t) => [
      id,
      price,
      features.brand,
      chosen,
      markets[0].counts[t],
    ]),
  ).toEqual([
    ["mug", 10, "Alder", null, 80],
    ["jug", 12, "Birch", "jug", 3],
    ["mug", 9.5, "Alder", "mug", 31],
    ["mug", 9.5, "Alder", null, 1_999_999_969],
  ]);
  expect(warnings).toEqual([]);
});

test.each(["2024-W02", "2024-01", "2024-01-08"])("a period may be written %s", async (period) => {
  const options = { logMarket: "m", columns: { visits: "Sessions", purchases: "Orders" } };
  const { visits } = await read(
    `Week,Item ID,Price,Sessions,Orders\n${period},mug,9,50,0`,
    options,
  );
  expect(visits[0].time).toBe(`2024-01-0${period.length === 7 ? 1 : 8}T00:00:00.000Z`);
});

test("it joins a log of single visits, which may have features of the same names", async () => {
  const log = `${HEADER},visits,purchases\nm,d1,mug,10,1,4,2`;
  expect(totals(await read(log))).toEqual([[1, 1]]);
  expect(totals(await read([TABLE, log]))).toEqual([[2_000_000_084, 35]]);
});

test("copies count once, parts are added, and files that disagree are refused", async () => {
  const row = (visits) => `m,2024-01-01,mug,10,${visits},2`;
  const file = (...visits) => salesCsv(visits.map(row));
  expect(totals(await read([file(50, 70), file(70)]))).toEqual([[120, 4]]);
  expect(totals(await read(file(50, 50)))).toEqual([[50, 2]]);
  const byDevice = salesCsv(
    [`${row(50)},mobile`, `${row(50)},desktop`, `${row(9)},tv`],
    `${SALES_HEADER},device`,
  );
  expect(totals(await read(byDevice, { ignore: ["device"] }))).toEqual([[109, 6]]);
  await expect(read([file(50), file(70)])).rejects.toThrow(
    'b, line 2: item "mug" has other counts for this period at a, line 2',
  );
});

test("columns that restate the purchases are left out, under any name", async () => {
  const rows = salesRows(1, { spread: 0.3 }).map((row) => {
    const [, , item, price, visits, purchases] = row;
    return [
      ...row,
      price * purchases,
      purchases / visits,
      Math.round(visits / 9),
      Number(price < 18),
      item.at(-1),
    ];
  });
  const table = salesCsv(rows, `${SALES_HEADER},umsatz,kpi,add_to_carts,promoted,sales_rank`);
  const { markets, warnings } = await read(table);
  expect([...markets[0].features.keys()]).toEqual(["promoted", "sales_rank"]);
  expect(warnings).toEqual([expect.stringContaining('Left out "umsatz", "kpi", "add_to_carts"')]);
});

test.each([
  ["10,11", "line 2: there are more purchases (11) than visits (10)"],
  ["10,", 'column "purchases": the cell is empty'],
  ["10,0.25", "0.25 is not a count"],
  ["-10,0", "-10 is not a count"],
  ["1.2k,0", '"1.2k" is not a number'],
])("the counts %s are refused", async (counts, message) => {
  await expect(read(salesCsv([`m,2024-01-01,mug,10,${counts}`]))).rejects.toThrow(message);
});

test("a table of purchases alone is told that it needs visits", async () => {
  await expect(read("market,time,item_id,price,purchases\nm,2024-01-01,a,1,2")).rejects.toThrow(
    'there is no "visits" column',
  );
});

test.each([
  ["week", "9", "10", 7],
  ["Day", "1", "2", 1],
  ["week", "202352", "202401", 7],
  ["month", "202312", "202401", 31],
])("a %s numbered %s and then %s is that far apart", async (unit, first, next, days) => {
  const table = `${unit},item_id,price,visits,purchases\n${first},a,2,9,0\n${next},a,3,9,0`;
  const [{ times }] = (await read(table, { logMarket: "m" })).markets;
  expect(times[1] - times[0]).toBe(days * 86_400_000);
});
