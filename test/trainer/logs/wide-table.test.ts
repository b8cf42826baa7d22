import { expect, test } from "vitest";
import { jsonLines } from "../../support/journeys.js";
import { read } from "../../support/logs.js";
import { workbookOf } from "../../support/workbook.js";

const OPTIONS = { logMarket: "m" };
const WIDE = `decision_id,price.mug,price.big.mug,shelf.mug,shelf.big.mug,age,choice
d1,10.5,14,top,low,31,big.mug
d2,9,,low,,45,none
d3,NA,13.25,,top,,big.mug`;
const LONG = `decision_id,item_id,price,chosen,shelf,age
d1,mug,10.5,0,top,31
d1,big.mug,14,1,low,31
d2,mug,9,0,low,45
d3,big.mug,13.25,1,top,`;

test("a wide table gives what the long one gives, with no row for an item that has no price", async () => {
  const { visits } = await read(LONG, OPTIONS);
  expect(await read(WIDE, OPTIONS)).toMatchObject({ visits, warnings: [] });
  const german = WIDE.replaceAll(",", ";").replace(/(\d)\.(\d)/g, "$1,$2");
  expect((await read(german, OPTIONS)).visits).toEqual(visits);
  expect((await read([WIDE, LONG], { ...OPTIONS, chosenValues: ["1"] })).visits).toEqual(visits);

  const [header, ...rows] = WIDE.split("\n").map((line) =>
    line.split(",").map((cell) => Number(cell) || cell || null),
  );
  const records = rows.map((row) => Object.fromEntries(header.map((name, j) => [name, row[j]])));
  expect((await read(jsonLines(records), OPTIONS)).visits).toEqual(visits);
  const book = await read(
    workbookOf({ Notes: [["Prices in euros"]], Visits: [header, ...rows] }),
    OPTIONS,
  );
  expect(book).toMatchObject({
    visits,
    warnings: ['a: the sheet "Visits" is read, and not "Notes".'],
  });
});

test("features are chosen by their name without the item", async () => {
  const names = async (options) => [
    ...(await read(WIDE, { ...OPTIONS, ...options })).markets[0].features.keys(),
  ];
  expect(await names({ ignore: ["shelf"] })).toEqual(["age"]);
  expect(await names({ features: ["shelf"] })).toEqual(["shelf"]);
});

test("restyled headers keep the items' own spelling", async () => {
  const { visits } = await read(
    "Decision ID,Price Mug (EUR),Price Jug (EUR),Bought\n1,2,3,mug\n2,2,3,jug\n3,2,3,None",
    {
      ...OPTIONS,
      columns: { choice: "Bought" },
    },
  );
  expect(visits.map(({ items, chosen }) => [items.map(({ id }) => id).join(), chosen])).toEqual([
    ["mug,jug", "mug"],
    ["mug,jug", "jug"],
    ["mug,jug", null],
  ]);
});

test.each([
  ["an unknown choice", "d1,1,2,cup", 'line 3, column "choice": "cup" is none of the items'],
  ["a choice by number", "d1,1,2,2", '"2" is none of the items'],
  ["an empty choice beside none", "d1,1,2,", 'line 3, column "choice": the cell is empty'],
  [
    "a purchase with no price",
    "d1,,2,mug",
    'line 3, column "price.mug": the item was bought, but has no price',
  ],
  ["text for a price", "d1,1,tbd,mug", 'line 3, column "price": "tbd" is not a number'],
  ["an id used twice", "d0,1,3,none", 'decision "d0" of market "m" offers item "jug" twice'],
])("%s is refused", async (_, row, message) => {
  await expect(
    read(`decision_id,price.mug,price.jug,choice\nd0,1,2,none\n${row}`, OPTIONS),
  ).rejects.toThrow(message);
});

test("a spreadsheet's error for a price is told of, and NA is not", async () => {
  expect((await read(WIDE, OPTIONS)).warnings.join()).not.toContain("no amount");
  const { warnings } = await read(WIDE.replace("NA", "#DIV/0!"), OPTIONS);
  expect(warnings[0]).toMatch('a, line 4, column "price.mug": "#DIV/0!" is no amount');
});
