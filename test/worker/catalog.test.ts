import { afterAll, beforeAll, expect, test } from "vitest";
import { createAdminClient } from "../../trainer/admin-client/client.js";
import { createTransport } from "../../trainer/admin-client/transport.js";
import { FEED_XML } from "../shared/catalog/exports.js";
import { startTestWorker } from "../support/worker.js";
import { ITEMS, modelFor, PATIENTLY } from "./support/shop.js";

let worker;
let client;
beforeAll(async () => {
  worker = await startTestWorker();
  client = createAdminClient({ url: worker.url, token: worker.adminToken });
});
afterAll(() => worker.stop());

function patchCatalog(market, body) {
  const send = createTransport({ url: worker.url, token: worker.adminToken });
  return send({ method: "PATCH", path: ["markets", market, "catalog"], body });
}

const itemsOf = async (market) => (await client.catalog(market)).items;

test("a patch changes the given fields, adds items and removes ids", async () => {
  await client.putCatalog("patch", { items: ITEMS });
  const patch = {
    items: [
      { id: "nut", price: 2 },
      { id: "jam", cost: 1, minPrice: null, features: { quality: null, jar: true } },
      { id: "ghost", available: false },
    ],
    remove: ["tea", "never"],
  };
  const receipt = await patchCatalog("patch", patch);
  expect(receipt).toMatchObject({
    items: 3,
    warnings: [/"ghost"/, /no cost for 2/].map((text) => expect.stringMatching(text)),
  });
  const jam = { id: "jam", price: 4, maxPrice: 20, cost: 1, features: { jar: true } };
  expect(await itemsOf("patch")).toEqual([jam, ITEMS[2], { id: "nut", price: 2 }]);
  expect(await patchCatalog("patch", patch)).toEqual(receipt);
});

test.each([
  [
    {
      items: [
        { id: "jam", price: 9 },
        { id: "new", cost: 1 },
      ],
    },
    /"new" is not in the catalogue/,
  ],
  [{ items: [{ id: "jam", minPrice: 30 }] }, /above its maxPrice of 20/],
  [{ items: [{ id: "jam", price: null }] }, /items\[0\].price/],
  [{ items: [{ id: "jam", avaliable: false }] }, /avaliable/],
  [{ items: [{ id: "jam", price: 9 }], remove: ["jam"] }, /twice/],
])("the patch %j is refused whole", async (patch, message) => {
  await client.putCatalog("refused", { items: ITEMS });
  const { status, body } = await worker.admin("PATCH", "/markets/refused/catalog", patch);
  expect([status, body.error.message]).toEqual([400, expect.stringMatching(message)]);
  expect(await itemsOf("refused")).toEqual(ITEMS);
});

test("no patch is lost among many at once, and they make one entry in the history", async () => {
  const patches = Array.from({ length: 25 }, (_, i) => ({
    items: [
      { id: `item ${i}`, price: 1 },
      { id: "shared", price: 1, features: { [`by ${i}`]: i } },
    ],
  }));
  const answers = await Promise.all(
    patches.map((patch) => worker.admin("PATCH", "/markets/busy/catalog", patch)),
  );
  expect(answers.filter(({ status }) => status >= 300)).toEqual([]);
  const items = await itemsOf("busy");
  expect(items).toHaveLength(26);
  expect(Object.keys(items.find(({ id }) => id === "shared").features)).toHaveLength(25);
  expect(await client.changes("busy")).toHaveLength(1);
});

test("an item that sells out leaves the offer and its shadow, and tax is logged", async () => {
  await worker.configure("stock", { shadow: true, taxRate: 0.19, awaitLogging: true });
  await worker.publish(modelFor("stock"));
  await client.putCatalog("stock", { items: ITEMS.map((item) => ({ ...item, required: true })) });
  await patchCatalog("stock", { items: [{ id: "rye", available: false }] });
  const ids = (items) => items.map(({ id }) => id).sort();
  const { body } = await worker.decide("stock", {
    visitor: "v",
    items: ITEMS.map(({ id }) => ({ id })),
  });
  expect([ids(body.items), ids(body.excluded)]).toEqual([["jam", "tea"], ["rye"]]);
  await expect.poll(() => worker.events("stock"), PATIENTLY).toHaveLength(1);
  const [event] = await worker.events("stock");
  expect(ids(event.shadow.items)).toEqual(["jam", "tea"]);
  expect(event.items.map(({ taxRate }) => taxRate)).toEqual([0.19, 0.19]);
});

test("a feed is taken in the market's currency, and in no other", async () => {
  const put = () =>
    worker.admin("PUT", "/markets/feed/catalog", FEED_XML, { "Content-Type": "application/xml" });
  expect((await put()).body.warnings.join()).toContain("The catalogue is in EUR");
  await worker.configure("feed", { currency: "SEK" });
  expect((await put()).body.error.message).toContain("in EUR, but the market's currency is SEK");
});
