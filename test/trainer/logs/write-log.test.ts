import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fromObservations } from "../../../trainer/dataset/from-observations.js";
import { writeLog } from "../../../trainer/logs/write-log.js";
import { scratchFolder } from "../../support/cli.js";
import { HEADER, read, visitsOf } from "../../support/logs.js";

const AWKWARD = [
  ...[
    "=1+1",
    "+x",
    "-x",
    "@x",
    " =x",
    "\t=x",
    "\rx",
    "'=x",
    "''",
    "'a",
    "＝x",
    '"',
    "a,b",
    "a\r\nb",
  ],
  ...[
    "price",
    "Price",
    "time",
    "feature:x",
    "__proto__",
    "Unnamed: 0",
    "Size Oz",
    "size_oz",
    "market",
  ],
  ...["N/A", "12", "1,234", "-5", "true", " a ", " ", "e\u0301", "a;b", "a\0"],
  ...["a;=1", "a;'=1", "a\t @x", 'a;"+1', "a\n-b", "=;=;'"],
];
const text = fc.oneof(fc.constantFrom(...AWKWARD), fc.string({ minLength: 1, maxLength: 4 }));
const number = fc.oneof(
  fc.constantFrom(-0.25, 1.234, 1e-7, 1e17),
  fc.double({ min: 1e-30, max: 1e9, noNaN: true }),
);

const logs = fc
  .uniqueArray(fc.tuple(text, fc.constantFrom(text, number, fc.boolean())), {
    maxLength: 4,
    selector: ([name]) => name,
  })
  .chain((columns) => {
    const features = fc
      .tuple(...columns.map(([, value]) => fc.option(value)))
      .map((values) => Object.fromEntries(values.map((value, j) => [columns[j][0], value])));
    const items = fc.uniqueArray(
      fc.record({ id: text, price: fc.nat(9999).map((n) => n / 1000), features }),
      {
        minLength: 1,
        maxLength: 3,
        selector: ({ id }) => id,
      },
    );
    const time = fc.option(fc.constant("2024-03-01T10:00:00.123Z"), { nil: undefined });
    const visitor = fc.constantFrom("-a", "v", undefined);
    const visit = fc
      .record({ market: text, id: text, time, visitor, context: features, items, pick: fc.nat(3) })
      .map(({ pick, ...rest }) => ({ ...rest, chosen: rest.items[pick]?.id ?? null }));
    return fc.uniqueArray(visit, { minLength: 1, maxLength: 4, selector: ({ id }) => id });
  });

const written = (observations, format) => [...writeLog(observations, format)].join("");

test.each(["csv", "jsonl"])("%s reads back to the same data", async (format) => {
  const folder = scratchFolder();
  await fc.assert(
    fc.asyncProperty(logs, async (observations) => {
      const { visits } = await read(written(observations, format), {}, folder);
      expect(visits).toEqual(visitsOf(fromObservations(observations)));
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("no cell or header can run as a formula", () => {
  fc.assert(
    fc.property(logs, (observations) => {
      const cells = parse(written(observations, "csv")).flat();
      const risky = cells.filter((cell) => /^(\s*[=+\-@＝]|[\t\r])/.test(cell));
      expect(risky.filter((cell) => cell !== String(Number(cell)))).toEqual([]);
    }),
    { seed: 2, numRuns: 200 },
  );
});

test("nor can part of a cell, in a spreadsheet that splits on semicolons or tabs", () => {
  fc.assert(
    fc.property(logs, (observations) => {
      expect(written(observations, "csv")).not.toMatch(/[;\t\r\n][" ]*[=+\-@＝]/);
    }),
    { seed: 3, numRuns: 200 },
  );
});

test("an ordinary log is written plainly", () => {
  const items = [{ id: "42", price: 3.5, features: { brand: "Acme", margin: -0.25, price: 1 } }];
  const visit = { market: "m", id: "7", context: { mobile: true }, items, chosen: "42" };
  expect(written([visit], "csv")).toBe(
    `${HEADER},mobile,brand,margin,feature:price\nm,7,42,3.5,1,true,Acme,-0.25,1\n`,
  );
  expect([written([], "csv"), written([], "jsonl")]).toEqual([`${HEADER}\n`, ""]);
});
