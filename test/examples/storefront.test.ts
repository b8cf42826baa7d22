import { spawn } from "node:child_process";
import { once } from "node:events";
import { parseHTML } from "linkedom";
import { afterAll, beforeAll, expect, it } from "vitest";
import { packageFile } from "../../trainer/files/package-files.js";
import { startTestWorker } from "../support/worker.js";
import { modelFor, PATIENTLY } from "../worker/support/shop.js";

let worker;
let server;
let url;

beforeAll(async () => {
  worker = await startTestWorker();
  await worker.publish(modelFor("lisbon"));
  const env = { ...process.env, ...worker.env, TJAP_URL: worker.url, PORT: "0" };
  server = spawn(process.execPath, [packageFile("examples", "storefront", "server.js")], { env });
  [url] = /http\S+/.exec(String(await once(server.stdout, "data")));
});

afterAll(async () => {
  server?.kill();
  await worker?.stop();
});

async function browse() {
  const response = await fetch(url);
  const html = await response.text();
  const cookie = response.headers.get("Set-Cookie").split(";")[0];
  const offers = [...parseHTML(html).document.querySelectorAll("form")].map((form) => ({
    action: form.getAttribute("action"),
    price: Number(/€([\d.]+)/.exec(form.textContent)[1]),
  }));
  const buy = ({ action }, headers = { cookie }) =>
    fetch(url + action, { method: "POST", headers });
  return { html, offers, buy };
}

const isListed = ({ offers }) => offers[0].price === 14.99;

it("charges the model's price, reports one purchase, and keeps the key to itself", async () => {
  let page;
  // On a loaded machine a first page may time out and show list prices, as it should.
  do page = await browse();
  while (isListed(page));
  expect(page.offers).toHaveLength(4);
  expect(page.html).not.toContain(worker.apiKey);
  const [first, second] = page.offers;
  const receipt = await (await page.buy(second)).text();
  expect(receipt).toContain(`for €${second.price.toFixed(2)}`);
  expect(await (await page.buy(first)).text()).toBe(receipt);

  async function pricesPaid() {
    const events = await worker.events("lisbon");
    const offerOf = (decision) => events.find(({ id }) => id === decision)?.items;
    return events
      .filter(({ type }) => type === "outcome")
      .map(({ decision, item }) => offerOf(decision)?.find(({ id }) => id === item).price);
  }
  await expect.poll(pricesPaid, PATIENTLY).toEqual([second.price]);
});

it("sells nothing that it did not show to this visitor", async () => {
  const { offers, buy } = await browse();
  expect((await buy(offers[0], {})).status).toBe(410);
  expect((await buy({ action: `${offers[0].action}x` })).status).toBe(410);
});

it("goes on selling at list prices when the Worker is gone", async () => {
  await worker.stop();
  const { offers, buy } = await browse();
  expect(offers.map(({ price }) => price)).toEqual([14.99, 14.99, 10.99, 10.99]);
  expect(await (await buy(offers[0])).text()).toContain("for €14.99");
});
