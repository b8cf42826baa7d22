// A build of tjap under test, and the results that are stored for it.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { readValue, writeValue } from "../../trainer/files/checked-files.js";
import type * as library from "../../trainer/index.js";
import type runPaperTask from "../../trainer/simulate/paper/paper-thread.js";
import type { Seller } from "../../trainer/simulate/shop/run.js";

export type Build = {
  library: typeof library;
  seller: Seller;
  runPaperTask: typeof runPaperTask;
  /** What a command prints with `--json`. */
  command<Output>(args: string[]): Output;
  /** The result of `run`, which is made once for this build and `key`. */
  stored<Result>(key: unknown[], run: () => Result | Promise<Result>): Promise<Result>;
};

const digest = (contents: (string | Buffer)[]): string =>
  contents.reduce((hash, part) => hash.update(part), createHash("sha256")).digest("hex");

export const hashOf = (paths: string[]): string => digest(paths.map((path) => readFileSync(path)));

/** For a build that exports no seller. It has no summaries to call, so each fit reads every log. */
export function sellerOf({ fit, createPolicy, itemElasticity }: typeof library): Seller {
  return {
    train(history, options) {
      let log = history;
      return (visits) => {
        log = log.concat(visits);
        return fit(log, options);
      };
    },
    serve(model, { settings, catalog }) {
      const { decide, prices } = createPolicy(model, { settings, catalog });
      const items = [{ id: catalog.items[0].id }];
      return { decide, explores: (visitor) => prices({ visitor, items }).reason === "explore" };
    },
    itemElasticity,
  };
}

/** `folder` is a `dist`, or holds one. Results go under `store`. */
export async function loadBuild(folder: string, store: string): Promise<Build> {
  const dist = [resolve(folder, "dist"), resolve(folder)].find((path) =>
    existsSync(join(path, "cli.js")),
  );
  if (!dist) throw new Error(`${folder} holds no build of tjap.`);
  const hashOfBuild = (): string => {
    const scripts = readdirSync(dist).filter((name) => name.endsWith(".js"));
    return hashOf(scripts.sort().map((name) => join(dist, name)));
  };
  const hash = hashOfBuild();
  const results = join(store, hash.slice(0, 16));
  mkdirSync(results, { recursive: true });
  const [index, shop, paper] = await Promise.all(
    ["index", "shop-thread", "paper-thread"].map(
      (name) => import(pathToFileURL(join(dist, `${name}.js`)).href),
    ),
  );
  return {
    library: index,
    seller: shop.seller ?? sellerOf(index),
    runPaperTask: paper.default,
    command(args) {
      // What is imported stays as it was, but a command runs whatever is on the disk.
      if (hashOfBuild() !== hash) throw new Error(`${dist} was rebuilt while it was being scored.`);
      const argv = [join(dist, "cli.js"), ...args, "--json"];
      return JSON.parse(execFileSync(process.execPath, argv, { encoding: "utf8", stdio: "pipe" }));
    },
    async stored<Result>(key: unknown[], run: () => Result | Promise<Result>) {
      const path = join(results, digest([JSON.stringify(key)]).slice(0, 16));
      const found = readValue<Result>(path);
      if (found !== null) return found;
      const result = await run();
      writeValue(path, result);
      return result;
    },
  };
}
