import { fnv32a } from "../math/hash.js";
import type { Arm, Rollout } from "../schema/rollout.js";

/** GrowthBook's hash version 2: h = fnv32a(String(fnv32a(seed + visitor))) mod 10000 / 10000. */
function bucketOf(seed: string, visitor: string): number {
  return (fnv32a(String(fnv32a(seed + visitor))) % 10_000) / 10_000;
}

/**
 * An arm owns [start, start + coverage × weight), where start is the sum of the weights before it.
 * Each range grows in place, so raising coverage moves nobody. Null is outside the coverage.
 */
export function assignArm({ seed, coverage, arms }: Rollout, visitor: string): Arm | null {
  const bucket = bucketOf(seed, visitor);
  let start = 0;
  for (const arm of arms) {
    if (bucket >= start && bucket < start + coverage * arm.weight) return arm;
    start += arm.weight;
  }
  return null;
}
