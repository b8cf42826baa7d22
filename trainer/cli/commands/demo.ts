import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { join } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import { type Episode, type LaunchOptions, launch } from "../../demo/launch.js";
import { createCoffeeShop, logsOf } from "../../demo/shop.js";
import { replaceFile, temporaryFolder } from "../../files/replace-file.js";
import { type LocalWorker, startLocalWorker } from "../../local-worker/local-worker.js";
import { writeLog } from "../../logs/write-log.js";
import { portNumber, wholeNumber } from "../options/arguments.js";
import { describeEpisode, describeResult, describeShop } from "../print/demo.js";
import { clearProgress, print, showProgress } from "../print/terminal.js";

type Options = { keep?: boolean; port: number; visitors: number; seed: string; log?: string };
type Keys = Pick<LaunchOptions, "apiKey" | "adminToken">;

/** With fewer, the first episode could send nobody to tjap's arm. */
const FEWEST_VISITORS = 400;
const MOST_VISITORS = 1_000_000;

function visitorCount(text: string): number {
  const count = wholeNumber(text);
  if (count >= FEWEST_VISITORS && count <= MOST_VISITORS) return count;
  throw new InvalidArgumentError(`Expected ${FEWEST_VISITORS} to ${MOST_VISITORS} visitors.`);
}

async function printLaunch(
  options: Omit<LaunchOptions, "onProgress" | "onEpisode">,
): Promise<void> {
  print(describeShop(options.shop));
  const episodes: Episode[] = [];
  function onEpisode(episode: Episode): void {
    episodes.push(episode);
    print(describeEpisode(episode));
  }
  const report = await launch({ ...options, onProgress: showProgress, onEpisode });
  print(`\n${describeResult(episodes, report)}`);
}

async function stayUp(
  { url, ended }: LocalWorker,
  market: string,
  { apiKey, adminToken }: Keys,
): Promise<void> {
  print(`
Dashboard: ${url}/dashboard#market=${market}&token=${adminToken}

For another terminal:
  export TJAP_URL=${url} TJAP_API_KEY=${apiKey} TJAP_ADMIN_TOKEN=${adminToken}

Ctrl-C stops the Worker and deletes its data.`);
  await ended;
  throw new Error("The Workers runtime stopped unexpectedly.");
}

async function demo({ keep, port, visitors, seed }: Options): Promise<void> {
  const interrupted = Promise.race(["SIGINT", "SIGTERM", "SIGHUP"].map((s) => once(process, s)));
  const folder = temporaryFolder("demo");
  const key = (): string => randomBytes(12).toString("hex");
  const keys = { apiKey: key(), adminToken: key() };
  const shop = createCoffeeShop(seed);
  showProgress("Starting the Worker");
  const worker = await startLocalWorker({ port, stateDir: join(folder, "worker"), ...keys });
  let hasFinished = false;
  async function run(): Promise<void> {
    await printLaunch({ url: worker.url, ...keys, stateDir: join(folder, "job"), visitors, shop });
    hasFinished = true;
    if (keep) await stayUp(worker, shop.newMarket.name, keys);
    else print("\nTo look at this experiment on the dashboard, run the demo with --keep.");
  }
  try {
    await Promise.race([run(), interrupted]);
  } finally {
    clearProgress();
    await worker.stop();
  }
  // Visitors and the job would go on retrying a Worker that is gone.
  if (!hasFinished) process.exit(130);
}

export const command = new Command("demo")
  .description("Launch an invented shop's new market on this machine: fit, serve, log, retrain.")
  .option("--keep", "leave the Worker and its dashboard running afterwards")
  .option("--port <port>", "the port on 127.0.0.1; 0 picks a free one", portNumber, 0)
  .option("--visitors <count>", "how many simulated visitors to send", visitorCount, 4000)
  .option("--seed <text>", "draws other tastes, logs and visitors", "demo")
  .option("--log <file>", "only write the old markets' logs, to try the other commands on")
  .addHelpText(
    "after",
    "\nNeeds no account and no network.\n\nExample:\n  tjap demo\n  tjap demo --keep --port 8787",
  )
  .action(({ log, ...options }: Options) =>
    log === undefined
      ? demo(options)
      : replaceFile(log, [...writeLog(logsOf(createCoffeeShop(options.seed)), "csv")].join("")),
  );
