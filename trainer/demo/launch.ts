import { setTimeout as sleep } from "node:timers/promises";
import { createClient } from "../../client/index.js";
import type { Report } from "../../shared/schema/report.js";
import { type AdminClient, createAdminClient } from "../admin-client/client.js";
import { fromObservations } from "../dataset/from-observations.js";
import type { MarketResult } from "../job/market-run.js";
import { runTraining, type TrainingOptions } from "../job/run.js";
import { bestSellers } from "../simulate/shop/history.js";
import { catalogOf, type Shop } from "../simulate/shop/world.js";
import { logsOf } from "./shop.js";
import { type Profits, sendVisitors } from "./visitors.js";

/** A simulated visitor buys at once. */
const ATTRIBUTION_SECONDS = 1;
/** The share of all visitors who have come when each episode ends: it doubles, as in the paper. */
const EPISODE_ENDS = [1 / 16, 1 / 8, 1 / 4, 1 / 2, 1];
/** A busy machine must slow the demo down, not make it fall back to list prices. */
const PATIENCE_MS = 60_000;

export type Episode = {
  /** How many have come so far, in both arms. */
  visitors: number;
  /** Of each visit in tjap's arm. */
  profits: Profits[];
  /** What the scheduled job did once the episode was over. */
  training: MarketResult;
};

export type LaunchOptions = {
  url: string;
  apiKey: string;
  adminToken: string;
  stateDir: string;
  visitors: number;
  shop: Shop;
  onProgress: (message: string) => void;
  onEpisode: (episode: Episode) => void;
};

async function openMarkets(admin: AdminClient, shop: Shop): Promise<void> {
  const settings = {
    currency: "EUR",
    capacity: shop.options.capacity,
    attributionSeconds: ATTRIBUTION_SECONDS,
    pricing: { scope: "visitor" as const },
    rules: { maxChange: shop.options.maxChange, endings: [0.49, 0.99] },
  };
  async function open(market: string): Promise<void> {
    const isNew = market === shop.newMarket.name;
    const rollout = isNew ? { seed: "launch" } : null;
    const reason = isNew ? "Launch behind an A/B test" : "A source for the launch";
    await admin.putSettings(market, { ...settings, rollout, shadow: !isNew }, { reason });
    await admin.putCatalog(market, catalogOf(shop.items), {
      reason: "The head office's price list",
    });
  }
  await Promise.all([shop.newMarket, ...shop.oldMarkets].map(({ name }) => open(name)));
}

async function train(target: string, options: TrainingOptions): Promise<MarketResult> {
  const { markets } = await runTraining(options);
  const failed = markets.find(({ status }) => status === "failed");
  if (failed) throw new Error(`Training ${failed.market} failed: ${failed.reason}`);
  return markets.find(({ market }) => market === target) as MarketResult;
}

/** Opens the new market on a running Worker, and serves and retrains it episode by episode. */
export async function launch(options: LaunchOptions): Promise<Report> {
  const { url, apiKey, adminToken: token, stateDir, shop, onProgress, onEpisode } = options;
  const admin = createAdminClient({ url, token });
  const client = createClient({ url, apiKey, timeoutMs: PATIENCE_MS, onError: () => {} });
  const job = { client: admin, stateDir, onProgress };
  const market = shop.newMarket.name;
  const history = logsOf(shop);
  const control = bestSellers(shop, history);

  await openMarkets(admin, shop);
  // Later runs need no files: the job keeps a summary of them.
  await train(market, { ...job, readFiles: () => fromObservations(history) });

  let visitors = 0;
  for (const share of EPISODE_ENDS) {
    const length = Math.round(share * options.visitors) - visitors;
    const ids = Array.from({ length }, (_, i) => `visitor-${visitors + i}`);
    function onVisit(done: number): void {
      if (done % 50 === 0) onProgress(`Visitor ${visitors + done} of ${options.visitors}`);
    }
    const profits = await sendVisitors(ids, { shop, control, client, onVisit });
    visitors += length;
    onProgress("Waiting for the attribution window to close");
    await sleep(1000 * ATTRIBUTION_SECONDS);
    onEpisode({ visitors, profits, training: await train(market, job) });
  }
  return admin.report(market);
}
