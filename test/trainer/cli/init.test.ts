import { execFile } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { settingsSchema } from "../../../shared/schema/settings.js";
import { packageFile } from "../../../trainer/files/package-files.js";
import { scratchFolder, tjap } from "../../support/cli.js";

const read = (...path) => readFileSync(join(...path), "utf8");

test("the folder passes wrangler's dry run before anything is installed", async () => {
  const cwd = join(scratchFolder(), "new");
  const { code } = await tjap(["init", cwd, "--market", "berlin,../a/b", "--source", "x.tgz"]);
  expect(code).toBe(0);
  expect(readdirSync(join(cwd, "markets")).sort()).toEqual(["..%2Fa%2Fb.json", "berlin.json"]);
  const settings = settingsSchema.parse(JSON.parse(read(cwd, "markets", "berlin.json")));
  expect(settings.rollout.coverage).toBe(0.05);
  expect(JSON.parse(read(cwd, "package.json")).dependencies).toEqual({ tjap: "x.tgz" });

  const wrangler = packageFile("node_modules", "wrangler", "bin", "wrangler.js");
  const { stdout } = await promisify(execFile)(
    process.execPath,
    [wrangler, "deploy", "--dry-run"],
    { cwd },
  );
  expect(stdout).toContain("TjapEventShard");
});

test("its bindings are those that the Worker is tested with", () => {
  const bindings = (...path) =>
    read(packageFile(...path)).replace(/main = .*\n|\[build\]\n(.+\n)+\n/g, "");
  expect(bindings("templates", "deployment", "wrangler.toml")).toBe(bindings("wrangler.toml"));
});

test("a project's own files stay as they are", async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "package.json"), "{}");
  const { code, stderr } = await tjap(["init"], { cwd });
  expect([code, read(cwd, "package.json")]).toEqual([0, "{}"]);
  expect(stderr).toContain("package.json was already there");
});

test("with a wrangler.toml in the way, nothing is written", async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "wrangler.toml"), "mine");
  const { code, stderr } = await tjap(["init"], { cwd });
  expect([code, readdirSync(cwd)]).toEqual([1, ["wrangler.toml"]]);
  expect(stderr).toContain("already has wrangler.toml");
});
