// The invented shop of the launch guide. `npx tsx test/support/example-shop.ts` writes its events anew.
import { writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { createRandom, sampleIndices } from "../../shared/math/random.js";
import { drawChoice } from "../../shared/model/mnl.js";
import { DAY_MS } from "../../shared/time.js";
import { packageFile } from "../../trainer/files/package-files.js";
import { asGa4, jsonLines, START } from "./journeys.js";

/** Of an item's utility, for each share of its list price. */
export const SENSITIVITY = 2.5;
const [VISITS, DAYS] = [2400, 28];

/** As Shopify's tag sends them: under numbers that its product export does not have. */
const PRODUCTS = [
  ["Stoneware Mug", "Alder", "Mugs", 14, "Small"],
  ["Stoneware Mug", "Alder", "Mugs", 17, "Large"],
  ["Enamel Mug", "Birch", "Mugs", 12],
  ["Milk Jug", "Alder", "Jugs", 22],
  ["Water Jug", "Birch", "Jugs", 28],
  ["Breakfast Bowl", "Alder", "Bowls", 16],
  ["Salad Bowl", "Birch", "Bowls", 26],
].map(([name, brand, category, list, variant], i) => ({
  id: `shopify_US_${7_100_000_000_000 + Math.max(i, 1)}_${41_000_000_000_000 + i}`,
  ...{ name, brand, category, list, variant },
}));

function* events() {
  const random = createRandom("example shop");
  const prices = Array.from({ length: DAYS }, () =>
    PRODUCTS.map(({ list }) => Math.round(list * (0.75 + 0.5 * random()))),
  );
  for (let visit = 0; visit < VISITS; visit++) {
    const day = (visit / VISITS) * DAYS;
    const [time, browser] = [
      START + 1000 * Math.round((day * DAY_MS) / 1000),
      `${5000 + visit}.17`,
    ];
    const event = (kind, seconds, items, order) => ({
      ...{ kind, time: time + 1000 * seconds, browser, items, order },
      parameters: { currency: "USD" },
    });
    const shelf = sampleIndices(random, PRODUCTS.length)
      .slice(0, 4)
      .map((i, slot) => ({ ...PRODUCTS[i], price: prices[Math.floor(day)][i], slot }));
    yield event("list", 0, shelf);
    const utilities = shelf.map(
      ({ price, list, slot }) => -2.2 - 0.1 * slot - SENSITIVITY * (price / list - 1),
    );
    const bought = shelf[drawChoice(utilities, random)];
    if (!bought) continue;
    yield event("product", 20, [bought]);
    yield event("order", 300, [{ ...bought, quantity: 1 }], `${1001 + visit}`);
  }
}

if (process.argv[1]?.endsWith("example-shop.ts")) {
  const text = jsonLines(Array.from(events(), asGa4));
  writeFileSync(packageFile("docs", "examples", "events.jsonl.gz"), gzipSync(text, { level: 9 }));
}
