// A process of its own that owns workerd. When its parent dies, even by SIGKILL, it sees their
// channel close and stops workerd, which would otherwise keep the port and the state.
import type { ChildProcess } from "node:child_process";
import { subscribe } from "node:diagnostics_channel";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Readable } from "node:stream";
import { Log, LogLevel, Miniflare } from "miniflare";
import { messageOf } from "../../shared/errors.js";
import { lock } from "../files/lock.js";

export type RuntimeOptions = {
  script: string;
  port: number;
  stateDir: string;
  variables: Record<string, string>;
};

export type RuntimeMessage = { url: string } | { error: string };

/** These agree with wrangler.toml. */
const COMPATIBILITY_DATE = "2026-04-26";
const OBJECTS = {
  TJAP_REGISTRY: { className: "TjapRegistry", useSQLite: true },
  TJAP_EVENTS: { className: "TjapEventShard", useSQLite: true },
  TJAP_REPLAYS: { className: "TjapReplays", useSQLite: true },
};
const HOST = "127.0.0.1";

let workerd: ChildProcess | undefined;

async function stop(): Promise<never> {
  // First, because a successor may be waiting for the port. Every confirmed write is on disk.
  if (workerd?.kill("SIGKILL")) await once(workerd, "exit");
  // Miniflare's exit hook removes its temporary folder. Its `dispose` would only start to.
  process.exit();
}

async function start({ script, port, stateDir, variables }: RuntimeOptions): Promise<string> {
  // It waits long enough for a runtime whose parent was just killed to stop.
  const unlock = await lock(stateDir, { name: "serve", staleMs: 15_000, patienceMs: 5000 });
  if (!unlock) {
    throw new Error(
      `Another tjap is serving from ${stateDir}. Stop it, or choose another --state.`,
    );
  }
  process.on("exit", unlock);
  const folder = dirname(script);
  const kernels = readdirSync(folder).filter((file) => file.endsWith(".wasm"));
  const miniflare = new Miniflare({
    name: "tjap",
    modulesRoot: folder,
    modules: [
      { type: "ESModule", path: script },
      ...kernels.map((file) => ({ type: "CompiledWasm" as const, path: join(folder, file) })),
    ],
    compatibilityDate: COMPATIBILITY_DATE,
    bindings: variables,
    kvNamespaces: ["TJAP_KV"],
    kvPersist: join(stateDir, "kv"),
    durableObjects: OBJECTS,
    durableObjectsPersist: join(stateDir, "objects"),
    host: HOST,
    // Straight to the Worker: Miniflare's own entry point is a second Worker on every request.
    unsafeDirectSockets: [{ host: HOST, port }],
    cf: false,
    log: new Log(LogLevel.NONE),
    handleRuntimeStdio(stdout: Readable, stderr: Readable) {
      for (const stream of [stdout, stderr]) stream.pipe(process.stdout, { end: false });
    },
  });
  return (await miniflare.unsafeGetDirectURL()).origin;
}

process.stdout.on("error", stop);
process.on("disconnect", stop);
if (!process.connected) await stop();
const [options] = await once(process, "message");
// Miniflare does not notice that workerd has died, nor say which process it is.
subscribe("child_process", (message) => {
  workerd = (message as { process: ChildProcess }).process;
});
const message: RuntimeMessage = await start(options).then(
  (url) => ({ url }),
  (error) => ({ error: messageOf(error) }),
);
workerd?.once("exit", stop);
process.send?.(message, () => {});
