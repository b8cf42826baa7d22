import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";
import { packageFile } from "../trainer/files/package-files.js";

const sources = ["shared", "trainer", "worker", "client"].flatMap((root) =>
  readdirSync(packageFile(root), { recursive: true })
    .filter((path) => /\.tsx?$/.test(path))
    .map((path) => `${root}/${path.replaceAll("\\", "/")}`),
);

/** Every import in the source, types included, with a relative one resolved to its path. */
const imports = sources.flatMap((file) =>
  Array.from(
    readFileSync(packageFile(file), "utf8").matchAll(/(?:from |import ?\(?)"([^"]+)"/g),
    ([, name]) => ({
      file,
      target: name.startsWith(".") ? posix.join(posix.dirname(file), name) : name,
      local: name.startsWith("."),
    }),
  ),
);

/** The folders on a cycle of `edges`, in order, or none. */
function findCycle(edges) {
  const done = new Set();
  function visit(folder, trail) {
    if (trail.includes(folder)) return [...trail.slice(trail.indexOf(folder)), folder];
    if (done.has(folder)) return undefined;
    for (const [from, to] of edges) {
      const cycle = from === folder && to !== folder && visit(to, [...trail, folder]);
      if (cycle) return cycle;
    }
    done.add(folder);
  }
  return edges.map(([from]) => visit(from, [])).find(Boolean) ?? [];
}

test("the check finds a cycle", () => {
  const edges = ["ab", "bc", "cb"].map((pair) => [...pair]);
  expect(findCycle(edges)).toEqual(["b", "c", "b"]);
});

// At each depth a folder stands for all that is below it.
test.each([1, 2, 3, 4, 5])("no folders import each other, at depth %i", (depth) => {
  const folderOf = (path) => posix.dirname(path).split("/").slice(0, depth).join("/");
  const edges = imports
    .filter(({ local }) => local)
    .map(({ file, target }) => [folderOf(file), folderOf(target)]);
  expect(edges.length).toBeGreaterThan(100);
  expect(findCycle(edges)).toEqual([]);
});

test("only the command line uses commander and the terminal", () => {
  const outside = (file) => file.startsWith("trainer/") && !file.startsWith("trainer/cli/");
  const parsers = imports.filter(({ file, target }) => target === "commander" && outside(file));
  const printers = sources.filter(
    (file) => outside(file) && /\bconsole\.\w+\(/.test(readFileSync(packageFile(file), "utf8")),
  );
  expect([...parsers.map(({ file }) => file), ...printers]).toEqual([]);
});
