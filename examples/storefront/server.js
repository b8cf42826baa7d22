import { createServer } from "node:http";
import { createClient } from "tjap/client";
import { createPricing } from "./pricing.js";
import { createShop } from "./shop.js";
import { openTill } from "./till.js";

const {
  TJAP_URL,
  TJAP_API_KEY,
  TJAP_MARKET: market = "lisbon",
  TJAP_TIMEOUT_MS = "1000",
} = process.env;
const { PORT = "3000", TILL = ".tjap/till" } = process.env;

// The key stays in this process: browsers talk only to the shop.
const tjap = createClient({
  url: TJAP_URL,
  apiKey: TJAP_API_KEY,
  timeoutMs: Number(TJAP_TIMEOUT_MS),
});
const till = openTill({ tjap, market, folder: TILL });
const shop = createShop({ pricing: createPricing(tjap, market), till });

// What `@hono/node-server` does, in brief, so that the example needs nothing installed.
const server = createServer(async (incoming, outgoing) => {
  try {
    const { method, headers, url } = incoming;
    const options = { method, headers, body: method === "POST" ? incoming : null, duplex: "half" };
    const response = await shop.fetch(new Request(`http://${headers.host}${url}`, options));
    outgoing.writeHead(response.status, [...response.headers].flat());
    outgoing.end(await response.text());
  } catch {
    outgoing.writeHead(400).end();
  }
});

server.listen(Number(PORT), "127.0.0.1", () => {
  console.log(`The shop is open at http://127.0.0.1:${server.address().port}`);
});
