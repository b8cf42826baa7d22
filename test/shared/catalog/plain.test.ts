import { expect, test } from "vitest";
import { parseCatalogTable } from "../../../shared/catalog/parse-catalog.js";

const catalogOf = (text, encoding) => parseCatalogTable(Buffer.from(text, encoding)).catalog;
const ITEMS = [
  {
    ...{ id: "007", price: 1203.5, minPrice: 2, maxPrice: 1500, cost: 1.8, group: "1" },
    ...{ fixed: false, required: true, features: { brand: "Café", size_oz: 64, organic: true } },
  },
  { id: "b", price: 4 },
];

test("known columns are rules and the others are features", () => {
  const text = `id,price,minPrice,maxPrice,cost,group,fixed,required,brand,size_oz,organic
007,1203.5,2,1500,1.8,1,false,true,Café,64,true
b,4,,,,,,,,,`;
  expect(catalogOf(text).items).toEqual(ITEMS);
});

test.each(["utf8", "utf16le", "latin1"])(
  "a spreadsheet's file in %s gives the same",
  (encoding) => {
    const text = `Spring range\r\n\r\nItem ID;List Price;Min Price;Max Price (£);Unit cost;Group;Fixed;Required;Brand;Size Oz;Organic\r
007;£1.203,50;2;1.500;1,80;1;nein;x;Café;64;WAHR\r
b;4;n/a;;;;;;;N/A;\r\n;;;;\r\n`;
    expect(catalogOf(text, encoding).items).toEqual(ITEMS);
  },
);

test("features stay usable as labels, whatever their names", () => {
  const [{ features }] = catalogOf(
    "id,price,__proto__,feature:cost,zip,fresh\na,1,x,2,01234,yes",
  ).items;
  expect(Object.entries(features)).toEqual([
    ["__proto__", "x"],
    ["cost", 2],
    ["zip", "01234"],
    ["fresh", "yes"],
  ]);
});

test.each([
  ["id,cost\na,1", /no "price" column/],
  ["id,price", /no items/],
  ["id,price\na,1\nb,2\na,3", /line 4, column "id": "a" is also on line 2/],
  ["id,price\na,1\nTotal,1", /line 3.*row of totals/],
  ["id,price\na,", /line 2, column "price": the cell is empty/],
  ["id,price,cost\na,1,ask", /line 2, column "cost": "ask" is not a number/],
  ["id,price,min_price,max_price\na,1,3,2", /line 2, column "min_price": 3 is above/],
  ["id,price,required\na,1,maybe", /line 2, column "required": "maybe" is neither/],
  ["id,price,min_prce\na,1,1", /"min_prce". Is it "min_price"/],
  ["id;price\na;1.299", /"1.299" may mean 1.299 or 1299.*decimal\.$/],
])("%j is refused", (text, message) => {
  expect(() => catalogOf(text)).toThrow(message);
});

test("it holds 20,000 items and stops at the next", () => {
  const text = `id,price\n${Array.from({ length: 20_000 }, (_, i) => `i${i},1\n`).join("")}`;
  expect(catalogOf(text).items).toHaveLength(20_000);
  expect(() => catalogOf(`${text}z,1`)).toThrow("line 20002: the limit is 20,000 rows");
});
