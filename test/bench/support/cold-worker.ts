// tjap's Worker over a KV that is held in memory and a log that stores nothing. Locally both would
// run on the Worker's own thread, and so count as its CPU time.
import { createApp } from "../../../dist/worker/index.js";

export { TjapEventShard, TjapRegistry, TjapReplays } from "../../../dist/worker/index.js";

const app = createApp();
const values = new Map();
let text;

const kv = {
  async get(key, options) {
    const bytes = values.get(key);
    if (!bytes) return null;
    return options?.type === "arrayBuffer" ? bytes.slice(0) : new TextDecoder().decode(bytes);
  },
};
const nowhere = { getByName: () => new Proxy({}, { get: () => async () => {} }) };

const CONTROLS = {
  async "/load"(request, { TJAP_KV }) {
    text = await request.text();
    for (const { name } of (await TJAP_KV.list()).keys) {
      values.set(name, await TJAP_KV.get(name, "arrayBuffer"));
    }
  },
  "/parse": () => JSON.parse(text),
  "/nothing": () => {},
};

export default {
  async fetch(request, env, context) {
    const { pathname } = new URL(request.url);
    if (pathname.startsWith("/v1/admin")) return app.fetch(request, env, context);
    if (pathname.startsWith("/v1")) {
      const stores = { TJAP_KV: kv, TJAP_EVENTS: nowhere, TJAP_REPLAYS: nowhere };
      return app.fetch(request, { ...env, ...stores }, context);
    }
    await CONTROLS[pathname](request, env);
    return new Response();
  },
};
