import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startLocalWorker } from "../../trainer/local-worker/local-worker.js";

export const API_KEY = "test-api-key";
export const ADMIN_TOKEN = "test-admin-token";

/** On a loaded machine, a second is too little for the Worker to read its stores. */
const PATIENT = { "Tjap-Timeout-Ms": "60000" };

/** Headers for a call that follows long work: workerd may close an idle connection as it is reused. */
export const ALONE = { Connection: "close" };

const segment = encodeURIComponent;

/** Calls a Worker. Each answer is `{ status, headers, body }`; text and bytes are sent as they are. */
export function workerClient(url, { apiKey = API_KEY, adminToken = ADMIN_TOKEN } = {}) {
  let sentAt = performance.now();

  async function send(method, path, body = undefined, headers = {}) {
    // workerd closes a connection after 5 idle seconds. If a fit has blocked the event loop since,
    // fetch has yet to hear of that, and would write to the closed one.
    if (performance.now() - sentAt > 2000) for (let turn = 0; turn < 2; turn++) await sleep(10);
    sentAt = performance.now();
    const key = path.startsWith("/v1/admin") ? adminToken : apiKey;
    const response = await fetch(url + path, {
      method,
      headers: { Authorization: `Bearer ${key}`, ...PATIENT, ...headers },
      body: typeof body === "string" || body instanceof Uint8Array ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const isJson = text !== "" && response.headers.get("Content-Type")?.includes("json");
    const { status } = response;
    return { status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
  }

  const admin = (method, path, body, headers) => send(method, `/v1/admin${path}`, body, headers);

  /** Every event in the log, or one market's. A decision is stored just after it is answered. */
  async function* readEvents(market = undefined) {
    const filter = market === undefined ? "" : `&market=${segment(market)}`;
    for (const { name } of (await admin("GET", "/shards?orders=true")).body.shards) {
      for (let page = { cursor: 0, more: true }; page.more; ) {
        page = (await admin("GET", `/shards/${name}/events?after=${page.cursor}${filter}`)).body;
        yield* page.events;
      }
    }
  }

  async function events(market = undefined) {
    const all = [];
    for await (const event of readEvents(market)) all.push(event);
    return all;
  }

  return {
    url,
    apiKey,
    adminToken,
    /** For commands. */
    env: { TJAP_API_KEY: apiKey, TJAP_ADMIN_TOKEN: adminToken },
    send,
    admin,
    events,
    readEvents,
    decide: (market, request, headers) =>
      send("POST", `/v1/markets/${segment(market)}/decisions`, request, headers),
    prices: (market, request, headers) =>
      send("POST", `/v1/markets/${segment(market)}/prices`, request, headers),
    outcome: (decision, item) => send("POST", "/v1/outcomes", { decision, item }),
    order: (market, order) => send("POST", `/v1/markets/${segment(market)}/orders`, order),
    refund: (market, refund) => send("POST", `/v1/markets/${segment(market)}/refunds`, refund),
    configure: (market, settings) => admin("PUT", `/markets/${segment(market)}`, settings),
    publish: (model, fields = {}) =>
      admin("POST", `/markets/${segment(model.market)}/models`, { model, ...fields }),
  };
}

/**
 * The built Worker in workerd, with a client and its log lines. Call `stop`, which also removes the
 * state unless `stateDir` was given. Starting takes about a second: share one, and vary the market.
 */
export async function startTestWorker(options = {}) {
  const stateDir = options.stateDir ?? mkdtempSync(join(tmpdir(), "tjap-worker-"));
  const logs = [];
  const settings = { apiKey: API_KEY, adminToken: ADMIN_TOKEN, ...options, stateDir };
  const worker = await startLocalWorker({ ...settings, onLog: (line) => logs.push(line) });
  async function stop() {
    await worker.stop();
    if (!options.stateDir) rmSync(stateDir, { recursive: true, force: true });
  }
  return { ...workerClient(worker.url, settings), stateDir, logs, stop };
}
