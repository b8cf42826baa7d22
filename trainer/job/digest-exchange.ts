import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { InputError } from "../../shared/errors.js";
import { fingerprint } from "../../shared/math/hash.js";
import type { AdminClient } from "../admin-client/client.js";
import { readSealed, writeSealed } from "../files/sealed-file.js";
import { type Digest, digestSchema, emptyDigest } from "./digest.js";

const UPDATE_ATTEMPTS = 5;

const copySchema = z.object({ version: z.string(), digest: digestSchema });
const newerSchema = z.object({ format: z.number().gt(1) });

type Copy = z.output<typeof copySchema>;

export type DigestExchange = {
  /** Asks which markets have a digest, and in which version. `get` goes by the latest answer. */
  list(): Promise<string[]>;
  get(market: string): Promise<Digest>;
  lastCopy(market: string): Digest | undefined;
  /** Stores what `change` makes of a market's digest, starting again if another run stores first. */
  update(market: string, change: (before: Digest) => Digest): Promise<void>;
};

/** The digests in the Worker's KV, each downloaded only when its version changes. */
export function openExchange(client: AdminClient, root: string): DigestExchange {
  const folder = join(root, "summaries");
  mkdirSync(folder, { recursive: true });
  const pathOf = (market: string): string => join(folder, `${fingerprint(market)}.json`);
  const versions = new Map<string, string>();
  const copies = new Map<string, Copy | null>();

  function copyOf(market: string): Copy | null {
    if (!copies.has(market)) copies.set(market, readSealed(pathOf(market), copySchema));
    return copies.get(market) ?? null;
  }

  function keep(copy: Copy): Digest {
    copies.set(copy.digest.market, copy);
    writeSealed(pathOf(copy.digest.market), copy);
    return copy.digest;
  }

  async function list(): Promise<string[]> {
    for (const { market, version } of await client.summaries()) versions.set(market, version);
    return [...versions.keys()];
  }

  async function get(market: string): Promise<Digest> {
    const version = versions.get(market);
    if (version === undefined) return emptyDigest(market);
    const copy = copyOf(market);
    if (copy?.version === version) return copy.digest;
    const stored = await client.summary(market);
    if (newerSchema.safeParse(stored).success) {
      throw new InputError("newer_summary", "A later version of tjap wrote the summary. Upgrade.");
    }
    const { data: digest } = digestSchema.safeParse(stored);
    // Anything else counts as no digest, and its market's shard replaces it.
    return digest?.market === market ? keep({ version, digest }) : emptyDigest(market);
  }

  async function update(market: string, change: (before: Digest) => Digest): Promise<void> {
    for (let attempt = 0; attempt < UPDATE_ATTEMPTS; attempt++) {
      const replaces = versions.get(market) ?? "";
      const before = await get(market);
      const digest = change(before);
      if (digest === before) return;
      const version = await client.putSummary(market, digest, replaces);
      if (version !== null) return void keep({ version, digest });
      await list();
    }
    throw new Error("Other runs keep replacing this market's summary.");
  }

  return { list, get, update, lastCopy: (market) => copyOf(market)?.digest };
}
