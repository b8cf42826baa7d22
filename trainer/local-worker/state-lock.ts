import { once } from "node:events";
import { realpathSync, rmSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fingerprint } from "../../shared/math/hash.js";

/** Long enough for a runtime whose parent was just killed to stop. */
const WAIT_MS = 5000;

function addressOf(stateDir: string): string {
  const name = `tjap-${fingerprint(realpathSync(stateDir))}`;
  if (process.platform === "win32") return `\\\\.\\pipe\\${name}`;
  return process.platform === "linux" ? `\0${name}` : join(tmpdir(), `${name}.sock`);
}

/** On macOS a socket is a file, which outlives a killed owner. */
async function removeIfDead(address: string): Promise<void> {
  if (!address.startsWith("/")) return;
  const probe = connect(address);
  await once(probe, "connect").catch(() => rmSync(address, { force: true }));
  probe.destroy();
}

/**
 * Holds a state folder until this process ends. The lock is a listening socket, because the system
 * frees one at once however its owner dies, where a lock file has to grow stale first.
 */
export async function lockState(stateDir: string): Promise<void> {
  const address = addressOf(stateDir);
  for (const deadline = Date.now() + WAIT_MS; Date.now() < deadline; await sleep(50)) {
    try {
      await once(createServer((socket) => socket.destroy()).listen(address), "listening");
      return;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EADDRINUSE") throw error;
      await removeIfDead(address);
    }
  }
  throw new Error(`Another tjap is serving from ${stateDir}. Stop it, or choose another --state.`);
}
