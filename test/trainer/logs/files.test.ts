import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { Command } from "commander";
import { describe, expect, test } from "vitest";
import { addReadOptions, readOptionsOf } from "../../../trainer/cli/options/reading.js";
import { readLogs } from "../../../trainer/logs/read-logs.js";
import { scratchFolder } from "../../support/cli.js";
import { HEADER, logWith, read } from "../../support/logs.js";

const ROW = "m,1,a,2,1";
const visit = (fields, features = {}) =>
  JSON.stringify({
    market: "m",
    id: "1",
    items: [{ id: "a", price: 2, features }],
    chosen: null,
    ...fields,
  });

test.each([
  [
    "no price",
    "market,decision_id,item_id,cost,chosen\n",
    /^a, line 1: there is no "price".*--column price=/,
  ],
  ["no market", "decision_id;item_id;price;chosen\n", /no "market" column.*--log-market/],
  ["no header", `${ROW}\n`, /there is no "market" or "decision_id"/],
  ["two prices", `${HEADER},price\n`, /columns 4 and 6 are both "price"/],
  ["a feature twice", `${HEADER},x,x\n`, /columns 6 and 7 are both "x"/],
  [
    "a row cut off",
    `${HEADER}\n${ROW}\nm,2,a`,
    /^a, line 3: "m,2,a" has 3 cells, but the header has 5/,
  ],
  ["a row too long", `${HEADER}\nm,1,a,2,50,1`, /^a, line 2: .* has 6 cells.*quotes/],
  ["a totals row", `${HEADER}\n${ROW}\nTotal,,,2,1`, /^a, line 3, column "decision_id".*totals/],
  ["an open quote", `${HEADER}\n${ROW}\nm,2,"a,2,1\n${ROW}`, /^a, line 3: a quote is opened/],
  [
    "rows inside a quote",
    `${HEADER}\nm,1,"a,2,1\nm,2,"b,2,1\n`,
    /^a, line 2: a quote is left open/,
  ],
  ["a header alone", HEADER, /no decisions in a/],
  ["nothing", "", /no decisions in a/],
  ["a zip archive", "PK\x03\x04....", /a is a zip archive, but no Excel workbook/],
  [
    "cut-off gzip",
    gzipSync(`${HEADER}\n${ROW}`).subarray(0, -9),
    /Cannot read a: its gzip data is damaged/,
  ],
  ["cut-off JSON", `${visit()}\n\n{"market":`, /^a, line 3: this is not valid JSON/],
  ["a misspelt items", '{"market":"m","Items":[]}', /line 1 has no list of items/],
  ["a JSON list", `[${visit()}]`, /^a, line 1: this is a JSON list/],
  [
    "an item not offered",
    visit({ chosen: "b" }),
    /^a, line 1: chosen must be the id of an offered item/,
  ],
  [
    "text among JSON numbers",
    `${visit({}, { x: 1 })}\n${visit({ id: "2" }, { x: "big" })}`,
    /"big" in a, line 2/,
  ],
])("a file with %s is refused", async (_, content, message) => {
  await expect(read(content)).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(message),
  });
});

test("rows that two stray quotes swallow get a warning", async () => {
  const { warnings } = await read(`${HEADER}\nm,1,"a,2,1\n${ROW}\nm,3,12",2,1`);
  expect(warnings).toEqual([
    expect.stringContaining("line 2: a quoted cell seems to hold whole rows"),
  ]);
});

test("a path that is no file is named", async () => {
  const folder = scratchFolder();
  await expect(readLogs([folder])).rejects.toThrow("it is a folder");
  await expect(readLogs([join(folder, "gone")])).rejects.toThrow(/gone: there is no such file/);
  await expect(readLogs(["-", "-"])).rejects.toThrow("only once");
});

test("JSON Lines may have numbers for ids and N/A for a number", async () => {
  const items = [{ id: 5, price: 1, features: { x: "N/A" } }];
  const { visits, warnings } = await read(
    `${visit({}, { x: 1 })}\n${visit({ id: 2, items, chosen: 5 })}`,
  );
  expect(visits[1]).toEqual({
    market: "m",
    id: "2",
    items: [{ id: "5", price: 1, features: {} }],
    chosen: "5",
  });
  expect(warnings).toEqual([
    expect.stringContaining('"N/A" in a, line 2 is read as a missing number'),
  ]);
});

describe.each(["\n", "\r\n", "\r"])("a file of many blocks, with %j for line ends", (end) => {
  const labels = Array.from({ length: 9000 }, (_, t) =>
    t % 900 < 300 ? `é "${t % 7}",${end}€` : `ü${t % 7}`,
  );
  const log = logWith(
    "x",
    labels
      .map((label) => `"${label.replaceAll('"', '""')}"`)
      .map((cell) => cell.replace(end, "\0")),
  )
    .replaceAll("\n", end)
    .replaceAll("\0", end);

  test.each([
    ["gzip", gzipSync(log, { level: 1 })],
    ["UTF-16", Buffer.from(log, "utf16le")],
  ])("loses nothing at their edges as %s", async (_, content) => {
    const progress = [];
    const { visits } = await read(content, { onProgress: (message) => progress.push(message) });
    expect(visits.map(({ items }) => items[0].features.x)).toEqual(labels);
    expect(progress.at(-1)).toMatch(/100%$/);
  });

  test("has its lines counted", async () => {
    await expect(read(`${log}${end}m,z,a,free,0,x`)).rejects.toThrow(
      'a, line 12002, column "price"',
    );
  });
});

describe("flags", () => {
  const optionsOf = (...args) => {
    const command = addReadOptions(new Command().option("--json")).exitOverride();
    return readOptionsOf(
      command
        .configureOutput({ writeErr() {} })
        .parse(args, { from: "user" })
        .opts(),
    );
  };
  const LOG = "Order:SKU:Net price:price:Bought\n7:a:2:2.4:1";

  test("override the config file, and together map the columns", async () => {
    const config = join(scratchFolder(), "log.json");
    const columns = { decision_id: "order", item_id: "Article", chosen: "Bought" };
    writeFileSync(config, JSON.stringify({ columns, logMarket: "x", delimiter: ":" }));
    const options = await optionsOf(
      ...["--log-config", config, "--column", "item_id=SKU", "--column", "price=Net price"],
      ...["--log-market", "shop-{file}", "--json"],
    );
    expect((await read(LOG, options)).visits).toEqual([
      {
        market: "shop-a",
        id: "7",
        items: [{ id: "a", price: 2, features: { price: 2.4 } }],
        chosen: "a",
      },
    ]);
  });

  test("are checked", async () => {
    const config = join(scratchFolder(), "log.json");
    writeFileSync(config, '{ "colums": {} }');
    await expect(optionsOf("--log-config", config)).rejects.toThrow(/Invalid log config.*colums/);
    await expect(optionsOf("--delimiter", "ab")).rejects.toThrow("delimiter");
    expect(() => optionsOf("--column", "cost=x")).toThrow("NAME=HEADER");
    await expect(read(`${HEADER}\n${ROW}`, { columns: { time: "when" } })).rejects.toThrow(
      'no "when" column',
    );
  });
});

test("JSON Lines warn of fields that are not read, and of numbers in quotes", async () => {
  const items = ["64", "96"].map((size) => ({ id: size, price: 1, deal: 1, features: { size } }));
  const line = JSON.stringify({ market: "m", id: "1", contxt: {}, items, chosen: null });
  expect((await read(line)).warnings).toEqual([
    expect.stringContaining('a has fields that are not used: "contxt", "items[].deal"'),
    expect.stringContaining('"size" holds numbers in quotes, such as "64"'),
  ]);
  expect((await read(line, { categorical: ["size"] })).warnings).toHaveLength(1);
});
