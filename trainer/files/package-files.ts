import { createRequire } from "node:module";
import { dirname, join } from "node:path";

type Manifest = {
  name: string;
  version: string;
  files: string[];
  scripts?: Record<string, string>;
  devDependencies: Record<string, string>;
};

const require = createRequire(import.meta.url);
const root = dirname(require.resolve("tjap/package.json"));

export const manifest: Manifest = require("tjap/package.json");

/** A file of this package, whether the caller runs from source, from dist/ or installed. */
export function packageFile(...path: string[]): string {
  return join(root, ...path);
}
