import { fnv32a, mix32 } from "../../shared/math/hash.js";

/** The markets of one `--shard`. Index `count` is index 0, so that it may count from 0 or from 1. */
export type Share = { index: number; count: number };

export const EVERYTHING: Share = { index: 0, count: 1 };

/** By name alone, so that shards agree whatever other markets each has heard of. */
export function isInShare(market: string, { index, count }: Share): boolean {
  return mix32(fnv32a(market)) % count === index % count;
}
