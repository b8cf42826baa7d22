import { once } from "node:events";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Command } from "commander";
import { localKeys, startLocalWorker } from "../../local-worker/local-worker.js";
import { portNumber } from "../options/arguments.js";

/** Time for the decisions already answered to reach the log. */
const DRAIN_MS = 200;

/** The Worker's lines are JSON already; the runtime's own are wrapped to match. */
function printLog(line: string): void {
  const time = new Date().toISOString();
  const wrapped = { time, level: "warn", event: "runtime", message: line };
  console.error(line.startsWith("{") ? line : JSON.stringify(wrapped));
}

async function serve({ port, state }: { port: number; state: string }): Promise<void> {
  const interrupted = Promise.race([once(process, "SIGINT"), once(process, "SIGTERM")]);
  const { file, ...keys } = localKeys(state);
  const variables = Object.fromEntries(
    Object.entries(process.env).flatMap(([name, value = ""]) =>
      name.startsWith("TJAP_") ? [[name, value]] : [],
    ),
  );
  const options = { port, stateDir: state, ...keys, variables, onLog: printLog };
  const worker = await startLocalWorker(options);
  console.log(`tjap is serving on ${worker.url}\nDashboard: ${worker.url}/dashboard`);
  if (file) console.log(`Local keys, for another terminal: . ${resolve(file)}`);
  // Ctrl-C reaches the runtime too, and may end it a moment before it is seen here.
  const died = worker.ended.then(() => sleep(DRAIN_MS, true));
  if (await Promise.race([died, interrupted.then(() => false)])) {
    throw new Error("The Workers runtime stopped unexpectedly. Its state is safe: start it again.");
  }
  await sleep(DRAIN_MS);
  await worker.stop();
}

export const command = new Command("serve")
  .description("Run the Worker on this machine, in Cloudflare's own runtime.")
  .option("--port <port>", "the port on 127.0.0.1; 0 picks a free one", portNumber, 8787)
  .option("--state <dir>", "where settings, models and events are kept", ".tjap/serve")
  .addHelpText(
    "after",
    `
Reads TJAP_API_KEY and TJAP_ADMIN_TOKEN. A key that is not set is made once and
kept in keys.env in the state folder. Logs go to standard error as JSON lines.

Example:
  tjap serve --port 8787 --state .tjap/serve`,
  )
  .action(serve);
