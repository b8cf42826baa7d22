import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import pRetry from "p-retry";
import { sum } from "../../../shared/math/sum.js";
import { forEachAtOnce } from "../../../trainer/admin-client/concurrency.js";
import { startTestWorker } from "../../support/worker.js";
import { wideCatalog, wideModel } from "./wide-shop.js";

/** The size of a folder's SQLite databases, once their write-ahead logs are folded in. */
function databaseBytes(folder) {
  const files = readdirSync(folder).filter((file) => /^[0-9a-f]+\.sqlite$/.test(file));
  return sum(
    files.map((file) => {
      const log = readFileSync(join(folder, `${file}-wal`));
      const pageBytes = log.readUInt32BE(8);
      let bytes = statSync(join(folder, file)).size;
      // After a header of 32 bytes, each frame that ends a commit gives the database's pages.
      for (let at = 32; at + 24 <= log.length; at += 24 + pageBytes) {
        bytes = Math.max(bytes, log.readUInt32BE(at + 4) * pageBytes);
      }
      return bytes;
    }),
  );
}

/**
 * Serves `perCatalog` decisions of 5 items with 20 features, changes every feature, and does so again.
 * Gives the events as `served` and as `logged`, and the shard's `bytes` on disk for each.
 */
export async function logTwoCatalogs(perCatalog) {
  const stateDir = mkdtempSync(join(tmpdir(), "tjap-worker-"));
  const shop = await startTestWorker({ stateDir, variables: { TJAP_SHARDS: "1" } });
  const [market, served] = ["berlin", new Map()];

  async function serve(catalog, visitor) {
    const context = { device: "mobile" };
    const { body } = await shop.decide(market, { visitor, context });
    const items = body.items.map(({ id, price }) => {
      const { cost, features } = catalog.find((item) => item.id === id);
      return { id, price, cost, features };
    });
    served.set(body.id, { type: "decision", market, context, items, arm: "model" });
  }

  async function readAll() {
    const logged = await shop.events();
    if (logged.length < served.size) throw new Error(`Only ${logged.length} are logged.`);
    return logged;
  }

  async function fill() {
    const arms = [{ name: "model", policy: "model", weight: 1 }];
    await shop.configure(market, { rollout: { arms } });
    await shop.publish(wideModel(market));
    for (const seed of ["old", "new"]) {
      const catalog = wideCatalog(5, seed);
      await shop.admin("PUT", `/markets/${market}/catalog`, { items: catalog });
      await forEachAtOnce([...Array(perCatalog).keys()], (t) => serve(catalog, `v-${t}`));
    }
    return pRetry(readAll, { retries: 8, minTimeout: 100 });
  }

  try {
    const logged = await fill().finally(shop.stop);
    const bytes = databaseBytes(join(stateDir, "objects", "tjap-TjapEventShard"));
    return { served, logged, bytes: bytes / served.size };
  } finally {
    rmSync(stateDir, { recursive: true, force: true });
  }
}
