import { randomUUID } from "node:crypto";
import { readdirSync, rmSync, statSync, utimes, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../../shared/errors.js";
import { fingerprint } from "../../shared/math/hash.js";

const HEARTBEAT_MS = 10_000;
/** Longer than one fit, which blocks the heartbeat. */
const STALE_MS = 600_000;
const PATIENCE_MS = 60_000;

const host = fingerprint(hostname());
const heldHere = new Set<string>();

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

function isHeld(folder: string, claim: string): boolean {
  const [, claimHost, pid] = claim.split(".");
  // A restarted container has its predecessor's process id.
  if (claimHost === host && Number(pid) === process.pid) return heldHere.has(claim);
  if (claimHost === host && !isRunning(Number(pid))) return false;
  const beat = statSync(join(folder, claim), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return Date.now() - beat < STALE_MS;
}

/**
 * Runs `work` while no other run holds the lock. Each run leaves a claim named for its process and
 * goes on only if it sees no other, so the claim of a killed run holds nobody up.
 */
export async function withLock<Result>(
  options: { folder: string; name: string; patienceMs?: number },
  work: () => Promise<Result>,
): Promise<Result> {
  const { folder, name, patienceMs = PATIENCE_MS } = options;
  const claim = [name, host, process.pid, randomUUID(), "lock"].join(".");
  const path = join(folder, claim);

  function acquire(): boolean {
    writeFileSync(path, "");
    for (const other of readdirSync(folder)) {
      if (other === claim || !other.startsWith(`${name}.`)) continue;
      const held = isHeld(folder, other);
      rmSync(held ? path : join(folder, other), { force: true });
      if (held) return false;
    }
    return true;
  }

  const deadline = Date.now() + patienceMs;
  while (!acquire()) {
    if (Date.now() > deadline) {
      throw new InputError("state_locked", `Another run is still using ${folder}.`);
    }
    await sleep(50 + 200 * Math.random());
  }
  heldHere.add(claim);
  const heart = setInterval(() => utimes(path, new Date(), new Date(), () => {}), HEARTBEAT_MS);
  try {
    return await work();
  } finally {
    clearInterval(heart);
    heldHere.delete(claim);
    rmSync(path, { force: true });
  }
}
