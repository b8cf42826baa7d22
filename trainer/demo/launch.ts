import { setTimeout as sleep } from "node:timers/promises";
import { createClient } from "../../client/index.js";
import type { Report } from "../../shared/schema/report.js";
import { type AdminClient, createAdminClient } from "../admin-client/client.js";
import { fromObservations } from "../dataset/from-observations.js";
import type { MarketResult } from "../job/market-run.js";
import { runTraining, type TrainingOptions } from "../job/run.js";
import { NEW_MARKET, OLD_MARKETS, SHELF_SIZE } from "./shop.js";
import { history, sendVisitors, type Takings } from "./visitors.js";
import { PRICE_LIST, RULES } from "./yardsticks.js";

/** A simulated visitor buys at once. */
const ATTRIBUTION_SECONDS = 1;
/** The share of all visitors who have come when each episode ends: it doubles, as in the paper. */
const EPISODE_ENDS = [1 / 16, 1 / 8, 1 / 4, 1 / 2, 1];
/** A busy machine must slow the demo down, not make it fall back to list prices. */
const PATIENCE_MS = 60_000;

export type Episode = {
  /** How many have come so far, in both arms. */
  visitors: number;
  takings: Takings[];
  /** What the scheduled job did once the episode was over. */
  training: MarketResult;
};

export type LaunchOptions = {
  url: string;
  apiKey: string;
  adminToken: string;
  stateDir: string;
  visitors: number;
  seed: string;
  onProgress: (message: string) => void;
  onEpisode: (episode: Episode) => void;
};

async function openMarkets(admin: AdminClient): Promise<void> {
  const items = PRICE_LIST.map(({ product, price }) => ({ ...product, price }));
  const settings = {
    currency: "EUR",
    capacity: SHELF_SIZE,
    attributionSeconds: ATTRIBUTION_SECONDS,
    rules: RULES,
  };
  async function open(market: string): Promise<void> {
    const isNew = market === NEW_MARKET;
    const rollout = isNew ? { seed: "launch" } : null;
    const reason = isNew ? "Launch behind an A/B test" : "A source for the launch";
    await admin.putSettings(market, { ...settings, rollout, shadow: !isNew }, { reason });
    await admin.putCatalog(market, { items }, { reason: "The head office's price list" });
  }
  await Promise.all([NEW_MARKET, ...Object.keys(OLD_MARKETS)].map(open));
}

async function train(options: TrainingOptions): Promise<MarketResult> {
  const { markets } = await runTraining(options);
  const failed = markets.find(({ status }) => status === "failed");
  if (failed) throw new Error(`Training ${failed.market} failed: ${failed.reason}`);
  return markets.find(({ market }) => market === NEW_MARKET) as MarketResult;
}

/** Opens the new market on a running Worker, and serves and retrains it episode by episode. */
export async function launch(options: LaunchOptions): Promise<Report> {
  const { url, apiKey, adminToken: token, stateDir, seed, onProgress, onEpisode } = options;
  const admin = createAdminClient({ url, token });
  const storefront = createClient({ url, apiKey, timeoutMs: PATIENCE_MS, onError: () => {} });
  const job = { client: admin, stateDir, onProgress };

  await openMarkets(admin);
  // Later runs need no files: the job keeps a summary of them.
  await train({ ...job, readFiles: () => fromObservations(history(seed)) });

  let visitors = 0;
  for (const share of EPISODE_ENDS) {
    const length = Math.round(share * options.visitors) - visitors;
    const ids = Array.from({ length }, (_, i) => `${seed}-${visitors + i}`);
    const takings = await sendVisitors(storefront, ids, (done) => {
      if (done % 50 === 0) onProgress(`Visitor ${visitors + done} of ${options.visitors}`);
    });
    visitors += length;
    onProgress("Waiting for the attribution window to close");
    await sleep(1000 * ATTRIBUTION_SECONDS);
    onEpisode({ visitors, takings, training: await train(job) });
  }
  return admin.report(NEW_MARKET);
}
