import { setTimeout as sleep } from "node:timers/promises";
import { InvalidArgumentError } from "commander";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../../shared/time.js";
import type { Share } from "../../job/run.js";

const UNIT_MS: Record<string, number> = { s: 1000, m: MINUTE_MS, h: HOUR_MS, d: DAY_MS };
/** A timer holds 24 days at most. */
const LONGEST_MS = 7 * UNIT_MS.d;

export function parseInterval(text: string): number {
  const [, count, unit] = /^(\d+(?:\.\d+)?)([smhd])$/.exec(text) ?? [];
  const interval = Number(count) * UNIT_MS[unit];
  if (!(interval >= UNIT_MS.s && interval <= LONGEST_MS)) {
    throw new InvalidArgumentError("Expected an interval from 1s to 7d, such as 15m.");
  }
  return interval;
}

/**
 * Starts `work` once an interval, never twice at once. A signal lets the present run finish; a
 * second one ends the process at once, which is as safe as any kill.
 */
export async function repeat(intervalMs: number, work: () => Promise<unknown>): Promise<void> {
  const stopping = new AbortController();
  const { signal } = stopping;
  for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => stopping.abort());
  while (!signal.aborted) {
    const started = performance.now();
    await work();
    const left = Math.max(0, intervalMs - (performance.now() - started));
    await sleep(left, null, { signal }).catch(() => {});
  }
}

export function parseShare(text: string): Share {
  const [index, count] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).slice(1).map(Number);
  if (!(count > 0 && index <= count)) {
    throw new InvalidArgumentError("Expected i/n, with i from 0 to n - 1 or from 1 to n.");
  }
  return { index, count };
}
