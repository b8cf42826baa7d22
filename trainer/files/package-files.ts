import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

type Manifest = {
  name: string;
  version: string;
  files: string[];
  scripts?: Record<string, string>;
  devDependencies: Record<string, string>;
};

const manifest = createRequire(import.meta.url).resolve("tjap/package.json");

/** A file of this package, whether the caller runs from source, from dist/ or installed. */
export function packageFile(...path: string[]): string {
  return join(dirname(manifest), ...path);
}

export function packageManifest(): Manifest {
  return JSON.parse(readFileSync(manifest, "utf8"));
}

export function packageVersion(): string {
  return packageManifest().version;
}
