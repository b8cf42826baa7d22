import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { packageFile } from "../trainer/files/package-files.js";
import { tjap } from "./support/cli.js";

const read = (path) => readFileSync(path, "utf8");
const pages = readdirSync(packageFile("docs")).filter((name) => name.endsWith(".md"));
const commands = readdirSync(packageFile("trainer/cli/commands")).map((name) =>
  basename(name, ".ts"),
);

function anchorsOf(path) {
  return Array.from(read(path).matchAll(/^#+ (.*)$/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} -]/gu, "")
      .replaceAll(" ", "-"),
  );
}

test.each(["README.md", ...pages.map((page) => `docs/${page}`)])(
  "the links of %s lead somewhere",
  (page) => {
    const from = packageFile(page);
    const links = Array.from(read(from).matchAll(/\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)/g));
    const broken = links.filter(([, file, anchor]) => {
      const to = file ? join(dirname(from), file) : from;
      return !existsSync(to) || (anchor !== "" && !anchorsOf(to).includes(anchor));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  },
);

test("the README lists every page", () => {
  const readme = read(packageFile("README.md"));
  expect(pages.filter((page) => !readme.includes(`(docs/${page})`))).toEqual([]);
});

test.each(commands)("tjap %s is in the reference, and its help has an example", async (name) => {
  expect(read(packageFile("docs/commands.md"))).toContain(`\`tjap ${name}`);
  const { code, stdout } = await tjap([name, "--help"]);
  expect(code).toBe(0);
  expect(stdout).toMatch(new RegExp(`Examples?:\\n +tjap ${name}\\b`));
});
