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
  const flags = ["--market", "berlin,../a/b", "--source", "x.tgz", "--jurisdiction", "eu"];
  const { code } = await tjap(["init", cwd, ...flags]);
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
  expect(stdout).toMatch(/TJAP_JURISDICTION.*"eu"/);
});

test("the workflow fits GitHub's 2,000 free minutes a month, at two minutes a job", () => {
  const [, minutes] = /cron: "([\d,]+) \* \* \* \*"/.exec(
    read(packageFile("templates", "train.yml")),
  );
  expect(minutes.split(",").length * 24 * 31 * 2).toBeLessThan(2000);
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
