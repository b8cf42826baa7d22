import { execSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { manifest, packageFile } from "../files/package-files.js";

/**
 * Packs the running tjap into the folder, and returns the tarball's path there. The deployment
 * then gets this very version, wherever it came from, and never a registry's package of that name.
 */
export function vendorPackage(folder: string): string {
  // Without its scripts, so that npm does not rebuild a package that has no source.
  const { scripts: _, ...packed } = manifest;
  const staging = mkdtempSync(join(tmpdir(), "tjap-pack-"));
  try {
    for (const entry of [...manifest.files, "LICENSE", "README.md"]) {
      cpSync(packageFile(entry), join(staging, entry), { recursive: true });
    }
    writeFileSync(join(staging, "package.json"), JSON.stringify(packed, null, 2));
    execSync("npm pack --silent --pack-destination=.", { cwd: staging, stdio: "pipe" });
    const tarball = `${manifest.name}-${manifest.version}.tgz`;
    cpSync(join(staging, tarball), join(folder, "vendor", tarball));
    return `vendor/${tarball}`;
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

/** Lets the Worker's entry build at once. `npm install` replaces the link with a copy. */
export function linkPackage(folder: string): void {
  const link = join(folder, "node_modules", "tjap");
  if (existsSync(link)) return;
  mkdirSync(join(folder, "node_modules"), { recursive: true });
  symlinkSync(packageFile(), link, "junction");
}
