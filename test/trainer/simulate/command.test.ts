import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { expandPolicies } from "../../../trainer/simulate/paper/policies.js";
import { scratchFolder, tjap } from "../../support/cli.js";

const SMALL = [
  "simulate",
  "--features",
  "3",
  "--items",
  "8",
  "--horizon",
  "60",
  "--seeds",
  "2",
  "--threads",
  "1",
];

test("writes tables and a figure, and repeats only the runs that are lost or changed", async () => {
  const out = scratchFolder();
  async function run(policies) {
    const { code, stdout } = await tjap([...SMALL, "--out", out, "--json", "--policies", policies]);
    expect(code).toBe(0);
    return JSON.parse(stdout).map(({ policy, regret }) => ({ policy, regret }));
  }
  const pathsOf = () => readdirSync(join(out, "runs")).map((name) => join(out, "runs", name));

  const first = await run("tjap:1,cap");
  expect(first.map(({ policy }) => policy)).toEqual(["Algorithm 1, H = 1", "CAP"]);
  expect(readFileSync(join(out, "seeds.csv"), "utf8").trim().split("\n")).toHaveLength(5);
  const figure = readdirSync(out).find((name) => name.endsWith(".svg"));
  expect(readFileSync(join(out, figure), "utf8")).toMatch(/Algorithm 1, H = 1.*CAP/);

  const [damaged, ...kept] = pathsOf();
  const times = kept.map((path) => statSync(path).mtimeMs);
  writeFileSync(damaged, "{");
  const second = await run("tjap:1,cap,cap:cAlpha=3");
  expect(second.slice(0, 2)).toEqual(first);
  expect(second[2].regret).toBeGreaterThan(first[1].regret);
  expect(kept.map((path) => statSync(path).mtimeMs)).toEqual(times);
  expect(pathsOf()).toHaveLength(6);
});

test("names a bad option", async () => {
  const { code, stderr } = await tjap(["simulate", "--scenario", "mars", "--out", scratchFolder()]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/scenario.*independent/)]);
});

test.each([
  ["ucb", /one of adaptive/],
  ["cap:3", /no sources/],
  ["pool:0", /needs a source/],
  ["tjap:cAlfa=1", /cAlfa/],
  ["tjap:ridge=-1", /ridge/],
  ["tjap:fast", /neither H nor/],
])("refuses the policy %s", (text, message) => {
  expect(() => expandPolicies([text], [5])).toThrow(message);
});
