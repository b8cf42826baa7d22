import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../shared/errors.js";
import { fingerprint } from "../../shared/math/hash.js";
import type { MarketStatus } from "../../shared/schema/admin.js";
import { settingsSchema } from "../../shared/schema/settings.js";
import { quote } from "../../shared/text.js";
import type { AdminClient } from "../admin-client/client.js";
import { forEachAtOnce } from "../admin-client/concurrency.js";
import { byteOrder, type MarketData } from "../dataset/market-data.js";
import { MarketStore } from "../events/market-store.js";
import { fullShardWarning, readNewEvents } from "../events/read-events.js";
import { withLock } from "../files/lock.js";
import { type Digest, emptyDigest, partsOf } from "./digest.js";
import { type DigestExchange, openExchange } from "./digest-exchange.js";
import { Market } from "./market.js";
import { type MarketResult, MarketRun } from "./market-run.js";
import { EVERYTHING, isInShare, type Share } from "./share.js";

/** How many cells of data may stay in memory between a market's summary and its fit. */
const KEPT_CELLS = 50_000_000;
/** One market is fitted while another waits for the Worker. */
const FITS_AT_ONCE = 2;

export type TrainingOptions = {
  client: AdminClient;
  stateDir: string;
  /** The log files. They are read after the ramps have moved, so a bad file cannot keep harm live. */
  readFiles?: () => MarketData[] | Promise<MarketData[]>;
  force?: boolean;
  acceptWorse?: boolean;
  forgetFiles?: boolean;
  shard?: Share;
  onProgress?: (message: string) => void;
  onWarning?: (message: string) => void;
};

export type TrainingResult = {
  ok: boolean;
  /** How many events this run read from the Worker. */
  events: number;
  markets: MarketResult[];
};

function unconfigured(market: string): MarketStatus {
  return { market, settings: settingsSchema.parse({}), revision: 0, live: null, catalogItems: 0 };
}

function sourcesOf({ name, status }: Market, digests: Map<string, Digest>): Digest[] {
  const { sources, method } = status.settings.training;
  const own = digests.get(name);
  if (method === "target-only" && own && partsOf(own).length > 0) return [];
  return [...digests.values()]
    .filter(({ market }) => market !== name && (sources?.includes(market) ?? true))
    .sort((a, b) => byteOrder(a.market, b.market));
}

async function collectDigests(
  exchange: DigestExchange,
  { onWarning }: TrainingOptions,
): Promise<Map<string, Digest>> {
  const digests = new Map<string, Digest>();
  await forEachAtOnce(await exchange.list(), async (market) => {
    try {
      digests.set(market, await exchange.get(market));
    } catch (error) {
      onWarning?.(`The newest summary of ${quote(market)} cannot be read. ${messageOf(error)}`);
      const older = exchange.lastCopy(market);
      if (older) digests.set(market, older);
    }
  });
  return digests;
}

async function runLocked(options: TrainingOptions, root: string): Promise<TrainingResult> {
  const {
    client,
    force = false,
    acceptWorse,
    forgetFiles,
    shard = EVERYTHING,
    onProgress,
  } = options;
  // The clock is read first, so every outcome from before it is among the events read below.
  const { now, markets: known } = await client.markets();
  const { shards } = await client.shards();
  const source = { ...options, shards, marketCount: known.length };
  const nearlyFull = fullShardWarning(shards, now);
  if (nearlyFull) options.onWarning?.(nearlyFull);
  const runs = new Map<string, MarketRun>();

  function begin(status: MarketStatus): MarketRun {
    const market = new Market(status, new MarketStore(root, status.market), now);
    const run = new MarketRun(market, source);
    runs.set(status.market, run);
    return run;
  }

  const served = known.filter(({ market }) => isInShare(market, shard)).map(begin);
  const events = await readNewEvents(
    source,
    served.map(({ market }) => market.store),
  );
  await forEachAtOnce(served, (run) => run.watch());

  for (const data of (await options.readFiles?.()) ?? []) {
    if (!isInShare(data.market, shard)) continue;
    (runs.get(data.market) ?? begin(unconfigured(data.market))).market.fileData = data;
  }
  const all = [...runs.values()].sort((a, b) => byteOrder(a.market.name, b.market.name));
  const exchange = openExchange(client, root);
  await exchange.list();
  let room = KEPT_CELLS;
  async function summarize(run: MarketRun): Promise<void> {
    onProgress?.(`Summarising ${run.market.name}`);
    await run.summarize(exchange, { now, force, forgetFiles });
    room = run.market.keepWithin(room);
  }
  await forEachAtOnce(all, summarize, FITS_AT_ONCE);

  const digests = await collectDigests(exchange, options);
  const priceUnits = Object.fromEntries(known.map((m) => [m.market, m.settings.priceUnit]));
  async function train(run: MarketRun): Promise<void> {
    const { market } = run;
    onProgress?.(`Training ${market.name}`);
    const own = digests.get(market.name) ?? emptyDigest(market.name);
    await run.train({ own, sources: sourcesOf(market, digests), priceUnits, acceptWorse }, force);
    market.keepWithin(0);
  }
  await forEachAtOnce(all, train, FITS_AT_ONCE);

  const markets: MarketResult[] = [];
  await forEachAtOnce([...all.keys()], async (i) => {
    markets[i] = await all[i].finish();
  });
  return { ok: markets.every(({ status }) => status !== "failed"), events, markets };
}

/**
 * The scheduled job. It reads new events, reports on each market and moves its ramp, summarises the
 * markets that have grown, and refits those that are due with the others' summaries as sources.
 */
export async function runTraining(options: TrainingOptions): Promise<TrainingResult> {
  const { client, stateDir, shard: { index, count } = EVERYTHING } = options;
  // A folder for each event log, so that one Worker's cursors are never applied to another's.
  const folder = join(stateDir, `log-${fingerprint((await client.shards()).log)}`);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const name = `shard-${index % count}-of-${count}`;
  return withLock({ folder, name }, () => runLocked(options, folder));
}
