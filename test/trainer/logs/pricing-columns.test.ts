import { describe, expect, test } from "vitest";
import { fromObservations } from "../../../trainer/dataset/from-observations.js";
import { writeLog } from "../../../trainer/logs/write-log.js";
import { HEADER, logWith, read, visitsOf } from "../../support/logs.js";

const ROWS = [
  "m,d1,mug,9,1,model,10",
  "m,d1,jug,14,0,model,14",
  "m,d2,mug,10,0,list,",
  "m,d3,mug,8,0,,",
];
const long = (headers = "reason,list_price", rows = ROWS) =>
  [`${HEADER},${headers}`, ...rows].join("\n");
const item = (id, price, listPrice = undefined) => ({ id, price, listPrice, features: {} });
const VISITS = [
  { id: "d1", reason: "model", items: [item("mug", 9, 10), item("jug", 14, 14)], chosen: "mug" },
  { id: "d2", reason: "list", items: [item("mug", 10)], chosen: null },
  { id: "d3", items: [item("mug", 8)], chosen: null },
].map((visit) => ({ market: "m", ...visit }));

const jsonLines = (records) => records.map((record) => JSON.stringify(record)).join("\n");
const asRecord = (row) =>
  Object.fromEntries(
    long("reason,list_price", [])
      .split(",")
      .map((key, j) => [key, row.split(",")[j]]),
  );
const wide = (reason, listed) =>
  [
    `market,decision_id,price.mug,price.jug,${listed}.mug,${listed}.jug,${reason},choice`,
    "m,d1,9,14,10,14,model,mug",
    "m,d2,10,,,,list,none",
    "m,d3,8,,,,,none",
  ].join("\n");
const MAPPED = { columns: { reason: "why", list_price: "rrp" } };

/** What a read made of the two columns. */
async function fate(contents, options = {}) {
  const { markets, warnings } = await read(contents, options);
  const [{ features, reasons, listPrices }] = markets;
  const pricing = [reasons && "reasons", listPrices && "listPrices"].filter(Boolean);
  return { features: [...features.keys()], pricing, warnings };
}

describe("tjap's reasons, and the list prices beside them", () => {
  test.each([
    ["a long table", long(), {}],
    ["restyled headers", long("Reason,List Price (EUR)"), {}],
    ["a table that other features are chosen from", long(), { features: ["brand"] }],
    ["mapped columns", long("why,rrp"), MAPPED],
    ["rows in JSON Lines", jsonLines(ROWS.map(asRecord)), {}],
    ["visits in JSON Lines", jsonLines(VISITS), {}],
    ["list prices in quotes", jsonLines(VISITS).replace('"listPrice":10', '"listPrice":"10"'), {}],
    ["a wide table", wide("reason", "list_price"), {}],
    [
      "a wide table that other features are chosen from",
      wide("reason", "list_price"),
      { features: [] },
    ],
    ["a wide table's mapped columns", wide("why", "rrp"), MAPPED],
    ["a table with a reason on one row of a visit", long().replace("model,14", ",14"), {}],
    ["a table with NA, and a list price with no reason", long().replace("8,0,,", "8,0,NA,9"), {}],
    [
      "files of which one has no reason",
      [long(undefined, ROWS.slice(0, 3)), long(undefined, ROWS.slice(3))],
      {},
    ],
    [
      "files of which one is mapped",
      [long("why,rrp", ROWS.slice(2)), long(undefined, ROWS.slice(0, 2))],
      MAPPED,
    ],
  ])("are read from %s", async (_, contents, options) => {
    const { visits, warnings } = await read(contents, options);
    expect({ visits, warnings }).toEqual({ visits: VISITS, warnings: [] });
  });

  test("keep apart the rows of a sales table that differ in nothing else", async () => {
    const { visits, warnings } = await read(
      "market,time,item_id,price,visits,purchases,reason,list_price\nm,2024-01,mug,9,50,0,explore,10\nm,2024-01,mug,9,70,0,,",
    );
    const found = visits.map(({ reason, items, standsFor }) => [reason, items, standsFor]);
    expect(found).toEqual([
      ["explore", [item("mug", 9, 10)], 50],
      [undefined, [item("mug", 9)], 70],
    ]);
    expect(warnings).toEqual([]);
  });

  test("get a warning in a wide table that spells an item in two ways", async () => {
    const { warnings } = await read(
      wide("reason", "list_price").replace("t_price.mug", "t_price.Mug"),
    );
    expect(warnings).toEqual([expect.stringContaining('"list_price.Mug" names none of the items')]);
  });

  test("survive an overlap with an export that lacks them", async () => {
    const older = [HEADER, ...ROWS.map((row) => row.split(",").slice(0, 5))].join("\n");
    expect((await read([older, long()])).visits).toEqual(VISITS);
    expect((await read([long(), older])).visits).toEqual(VISITS);
  });

  test.each([
    [
      long().replace("model,14", "explore,14"),
      {},
      'line 3, column "reason": decision "d1" of market "m" has two reasons',
    ],
    [
      long().replace("model,14", "model,tbd"),
      {},
      'line 3, column "list_price": "tbd" is not a number',
    ],
    [`${long()}\nm,d1,mug,9,1,model,11`, {}, 'line 6, column "list_price"'],
    [
      long("why,rrp").replace("list", "gift"),
      MAPPED,
      `line 4, column "why": "gift" is none of tjap's reasons`,
    ],
    [long("cause,rrp"), MAPPED, 'No log has a "why" column'],
  ])("are refused where they cannot be right: %#", async (contents, options, message) => {
    await expect(read(contents, options)).rejects.toThrow(message);
  });
});

describe("a shop's own columns of those names", () => {
  const both = { features: ["reason", "list_price"], pricing: [], warnings: [] };
  const own = long().replaceAll("model", "gift").replace("0,list", "0,self");

  test.each([
    ["other values", own, {}],
    [
      "other values in a wide table",
      wide("reason", "list_price").replace("model", "gift").replace(",list,", ",self,"),
      {},
    ],
    ["--features", long(), { features: ["reason", "list_price"] }],
    ["--categorical", long(), { categorical: ["reason"] }],
    ["a market's settings", long(), { namedFeatures: ["reason"] }],
    ["the prefix", long("feature:reason,list_price"), {}],
  ])("stay features by %s", async (_, contents, options) => {
    const found = await fate(contents, options);
    expect({ ...found, features: found.features.toSorted().toReversed() }).toEqual(both);
  });

  test("stay features with numbers, with no reason column, and inside a visit", async () => {
    const visit = { ...VISITS[2], context: { reason: "model", list_price: 9 } };
    expect(await fate(jsonLines([visit]))).toEqual(both);
    expect((await read(logWith("reason", [3]))).visits[0].items[0].features).toEqual({ reason: 3 });
    expect(await fate(logWith("list_price", [3]))).toEqual({ ...both, features: ["list_price"] });
  });

  test("stay features in every file, with a warning, if some values look like tjap's", async () => {
    const files = [long(), long(undefined, ["m,d4,mug,9,0,list,9", "m,d5,mug,9,0,gift,9"])];
    const warnings = [expect.stringContaining(`b, line 3, column "reason": "gift" is none of`)];
    expect(await fate(files)).toEqual({ ...both, warnings });
  });

  test("stay features in a history that is read with an export", async () => {
    const history = own.replaceAll("m,d", "m,h");
    expect(await fate([history, long()])).toEqual({ ...both, pricing: ["reasons", "listPrices"] });
  });

  test("a list price that is named as a feature stays one beside tjap's reasons", async () => {
    const found = await fate(long(), { features: ["list_price"] });
    expect(found).toEqual({ features: ["list_price"], pricing: ["reasons"], warnings: [] });
  });

  test("a mapped list price with no reasons is not used, with a warning", async () => {
    const found = await fate(logWith("rrp", [3]), { columns: { list_price: "rrp" } });
    const warnings = [expect.stringContaining('column "rrp" is not used')];
    expect(found).toEqual({ features: [], pricing: [], warnings });
  });
});

describe.each(["csv", "jsonl"])("an export as %s", (format) => {
  test.each([
    ["reason", "list_price"],
    ["Reason", "listPrice"],
  ])("reads back whole with the features %s and %s", async (reason, listed) => {
    const features = { [reason]: "explore", [listed]: 7 };
    const visits = VISITS.map((visit) => ({
      ...visit,
      items: visit.items.map((offered) => ({ ...offered, features })),
    }));
    for (const log of [visits, visits.slice(1), visits.slice(2)]) {
      for (const options of [{}, { features: [reason, listed], categorical: [reason] }]) {
        const found = await read([...writeLog(log, format)].join(""), options);
        expect([found.visits, found.warnings]).toEqual([visitsOf(fromObservations(log)), []]);
      }
    }
  });
});
