import { expect, test } from "vitest";
import { HEADER, read } from "../../support/logs.js";

const LOG = `${HEADER},brand,badge
m,1,mug,10,1,ALDER,new
m,1,pot,30,0,Cedar,
m,2,mug,9,0,ALDER,sale
m,2,jug,12,0,,`;
const ITEMS = [
  { id: "jug", price: 12, cost: 5, features: { brand: "Birch", litres: 1.5, badge: "x" } },
  { id: "mug", price: 10, cost: 4, features: { brand: "Alder", litres: 0.3 } },
  { id: "cup", price: 5, features: { colour: "red" } },
];
const readWith = (items, options = {}) => read(LOG, { catalog: { items }, ...options });

test("the catalogue's features replace the log's, except those that change from offer to offer", async () => {
  const { visits, warnings } = await readWith(ITEMS);
  expect(visits.flatMap(({ items }) => items.map(({ features }) => features))).toEqual([
    { brand: "Alder", litres: 0.3, badge: "new" },
    {},
    { brand: "Alder", litres: 0.3, badge: "sale" },
    { brand: "Birch", litres: 1.5 },
  ]);
  expect(warnings).toEqual([
    expect.stringMatching(
      /has 2 of the log's 3 items, and gives "brand", "litres". It lacks "pot".*own "badge" is kept/,
    ),
  ]);
});

test("they are chosen and typed by the same options", async () => {
  const { markets } = await readWith(ITEMS, {
    ignore: ["brand", "badge"],
    categorical: ["litres"],
  });
  expect([...markets[0].features]).toMatchObject([
    ["litres", { kind: "category", levels: ["0.3", "1.5"] }],
  ]);
});

test("a catalogue that does not fit the log is named", async () => {
  const inCents = await readWith(ITEMS.map((item) => ({ ...item, price: 100 * item.price })));
  expect(inCents.warnings[1]).toMatch("another unit or currency");
  const dear = await readWith([{ ...ITEMS[0], cost: 13 }, ITEMS[1]]);
  expect(dear.warnings[1]).toMatch('1 item below the catalogue\'s cost: "jug"');
  expect((await readWith([ITEMS[0]])).warnings[1]).toMatch(
    "Few ids match: only 25% of the log's offers are of items in the catalogue",
  );
  await expect(readWith([ITEMS[2]])).rejects.toThrow(
    'The log has "mug", "pot", "jug", and the catalogue "cup"',
  );
});
