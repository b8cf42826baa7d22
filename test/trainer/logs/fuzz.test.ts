import { gzipSync } from "node:zlib";
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
import { parseCatalogTable } from "../../../shared/catalog/parse-catalog.js";
import { createRandom } from "../../../shared/math/random.js";
import { scratchFolder } from "../../support/cli.js";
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

function isSound({ ids, starts, chosen, items, prices, features }) {
  const isLabel = ({ codes, levels }, least) =>
    codes.length === prices.length && codes.every((code) => code >= least && code < levels.length);
  return (
    starts[ids.length] === prices.length &&
    chosen.every((position, t) => position >= -1 && position < starts[t + 1] - starts[t]) &&
    prices.every((price) => price >= 0 && price < Number.POSITIVE_INFINITY) &&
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
])("damaged %s never crashes the reader", async (name, sample) => {
  const folder = scratchFolder();
  await fuzz(sample, name, async (bytes) => (await read(bytes, {}, folder)).markets.every(isSound));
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
