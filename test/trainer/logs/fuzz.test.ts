import { gzipSync } from "node:zlib";
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
import { parseCatalogTable } from "../../../shared/catalog/parse-catalog.js";
import { createRandom } from "../../../shared/math/random.js";
import { scratchFolder } from "../../support/cli.js";
import { asGa4, asSegment, ga4Parquet, jsonLines } from "../../support/journeys.js";
import { HEADER, read } from "../../support/logs.js";

const RUNS = Number(process.env.TJAP_FUZZ_RUNS ?? 400);
const SCRAPS = [
  ...[
    ",",
    ";",
    "\t",
    '"',
    '""',
    "\n",
    "\r",
    "\0",
    " ",
    "'",
    "-",
    ".",
    "e999",
    "€",
    "\ufeff",
    "N/A",
  ],
  ...["{", "}", "[", "null", "[]", "{}", "__proto__", "price", "1", "0", "9".repeat(30), "\ud800"],
].map((scrap) => Buffer.from(scrap));

const CSV = `${HEADER},time,visitor,brand,size
m,1,a,3.87,0,31/01/2024 10:00,v,"A, b",64
m,1,b,"1,204.5",1,31/01/2024 10:00,v,Café,
n,1,a,$2,0,01/02/2024,w,"A, b",-1e-3
`;
const JSON_LINES = ["1", "2"]
  .map((id) => ({
    ...{ market: "m", id, time: "2024-01-31T10:00:00Z", context: { mobile: true }, chosen: "a" },
    items: [{ id: "a", price: 2, features: { brand: "A", size: 64 } }],
  }))
  .map((visit) => JSON.stringify(visit))
  .join("\n");
const PARQUET = parquetWriteBuffer({
  columnData: Object.entries({
    ...{ market: ["m", "m"], decision_id: [1n, 1n], item_id: ["a", "b"] },
    ...{ price: [1.5, 2], chosen: [true, false], size: [null, 3] },
  }).map(([name, data]) => ({ name, data })),
});

const ITEMS = [
  { id: "a", brand: "A", price: 2, quantity: 1, slot: 0 },
  { id: "b", price: 3.5, slot: 1 },
];
const EVENTS = ["list", "product", "order"].map((kind, i) => ({
  ...{ kind, time: 1.7e12 + i, browser: "v", account: "w", order: "T", items: ITEMS },
  parameters: { market: "m", currency: i === 1 ? "EUR" : "USD" },
}));
const WIDE = `market,decision_id,price.a,price.b,size.a,age,choice
m,1,3.87,"1,204.5",64,31,b
m,2,,$2,,,none
`;
const SALES = `market,time,item_id,price,visits,purchases,size
m,2024-W05,a,3.87,"1,204",12,64
m,2024-02-05,a,2.5,90,0,
`;

function* mutations(sample, seed) {
  const random = createRandom(seed);
  const below = (n) => Math.floor(random() * n);
  for (let run = 0; run < RUNS; run++) {
    let bytes = Buffer.from(sample);
    for (let edits = 1 + below(3); edits > 0; edits--) {
      const [at, from] = [below(bytes.length), below(bytes.length)];
      const [insert, removed] = [
        [SCRAPS[below(SCRAPS.length)], below(4)],
        [Buffer.of(below(256)), 1],
        [bytes.subarray(from, from + below(60)), 0],
        [Buffer.alloc(0), below(20)],
      ][below(4)];
      bytes = Buffer.concat([bytes.subarray(0, at), insert, bytes.subarray(at + removed)]);
    }
    yield bytes;
  }
}

function isSound({ ids, starts, chosen, counts, items, prices, features }) {
  const isLabel = ({ codes, levels }, least) =>
    codes.length === prices.length && codes.every((code) => code >= least && code < levels.length);
  return (
    starts[ids.length] === prices.length &&
    chosen.every((position, t) => position >= -1 && position < starts[t + 1] - starts[t]) &&
    prices.every((price) => price >= 0 && price < Number.POSITIVE_INFINITY) &&
    (counts ?? []).every((count) => Number.isInteger(count) && count > 0) &&
    isLabel(items, 0) &&
    [...features.values()].every((column) =>
      column.kind === "number"
        ? !column.values.some((x) => Math.abs(x) > 1e18)
        : isLabel(column, -1),
    )
  );
}

/** Every damaged file must be read soundly or refused, and the damage must produce both. */
async function fuzz(sample, seed, isRead) {
  const outcomes = new Set();
  for (const bytes of mutations(sample, seed)) {
    const outcome = await isRead(bytes).catch((error) =>
      error.name === "InputError" ? "refused" : error,
    );
    expect([true, "refused"], JSON.stringify(bytes.toString("latin1"))).toContain(outcome);
    outcomes.add(outcome);
  }
  expect(outcomes.size).toBe(2);
}

test.each([
  ["CSV", CSV],
  ["UTF-16", Buffer.from(CSV, "utf16le")],
  ["gzip", gzipSync(CSV)],
  ["JSON Lines", JSON_LINES],
  ["Parquet", new Uint8Array(PARQUET)],
  ["GA4", jsonLines(EVENTS.map(asGa4))],
  ["GA4 in Parquet", ga4Parquet(EVENTS.map(asGa4))],
  ["GA4 in a list", JSON.stringify(EVENTS.map(asGa4), null, 1)],
  ["Segment", jsonLines(EVENTS.map(asSegment))],
  ["wide CSV", WIDE],
  ["sales CSV", SALES],
])("damaged %s never crashes the reader", async (name, sample) => {
  const folder = scratchFolder();
  await fuzz(sample, name, async (bytes) =>
    (await read(bytes, { secondsPerColumn: 2 }, folder)).markets.every(isSound),
  );
});

test("a damaged catalogue never crashes the reader", async () => {
  const sample =
    'id;price;min_price;required;brand;size\na;3,5;2;yes;"A;b";64\nb;1.204,5 €;;;Café;\n';
  await fuzz(
    sample,
    "catalogue",
    async (bytes) => parseCatalogTable(bytes).catalog.items.length > 0,
  );
});

const ODD_VALUES = [
  null,
  true,
  -1,
  0,
  0.5,
  1e300,
  "",
  "x",
  "1e400",
  "[",
  "{}",
  "9".repeat(2000),
  [],
  [null],
  [[]],
  {},
  { key: "market" },
];

/** Damage to the bytes seldom leaves valid JSON, so this replaces whole values. */
test.each([
  ["GA4", asGa4],
  ["Segment", asSegment],
])("odd values in %s events never crash the reader", async (name, write) => {
  const [folder, random] = [scratchFolder(), createRandom(name)];
  const odd = (key, value) =>
    key !== "" && random() < 0.04 ? ODD_VALUES[Math.floor(random() * ODD_VALUES.length)] : value;
  let sound = 0;
  for (let run = 0; run < RUNS; run++) {
    const text = EVENTS.map((event) => JSON.stringify(write(event), odd)).join("\n");
    const outcome = await read(text, { logMarket: "m" }, folder).then(
      ({ markets }) => markets.every(isSound),
      (error) => (error.name === "InputError" ? "refused" : error),
    );
    expect([true, "refused"], text).toContain(outcome);
    sound += Number(outcome === true);
  }
  expect(sound).toBeGreaterThan(RUNS / 2);
});
