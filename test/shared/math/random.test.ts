import { expect, it } from "vitest";
import { fingerprint, fnv32a } from "../../../shared/math/hash.js";
import { createRandom, normal, sampleIndices } from "../../../shared/math/random.js";

const DRAWS = 40_000;
const mean = (draw) => Array.from({ length: DRAWS }, draw).reduce((a, b) => a + b) / DRAWS;

it("hashes the published FNV-1a test vectors", () => {
  expect(["", "a", "foobar"].map(fnv32a)).toEqual([0x811c9dc5, 0xe40c292c, 0xbf9cf968]);
});

it("gives near texts different fingerprints", () => {
  const prints = Array.from({ length: DRAWS }, (_, i) => fingerprint(`[${i},0.5]`));
  expect(new Set(prints).size).toBe(DRAWS);
  expect(prints.every((print) => /^[0-9a-f]{16}$/.test(print))).toBe(true);
});

// The stream decides who explores, so it must not change. The values are from sfc32 in Python.
it.each([
  ["visitor-1", [2044922352, 2772829424, 1466978979]],
  [42, [3864928641, 897738069, 382901116]],
])("gives the seed %j its fixed stream", (seed, words) => {
  expect(Array.from({ length: 3 }, createRandom(seed))).toEqual(
    words.map((word) => word / 2 ** 32),
  );
});

it("is uniform along a stream, and across the first draws of near seeds", () => {
  for (const draw of [createRandom(1), (_, i) => createRandom(`visitor-${i}`)()]) {
    const counts = new Array(20).fill(0);
    for (const value of Array.from({ length: DRAWS }, draw)) counts[Math.floor(20 * value)]++;
    const chiSquare = counts.reduce((sum, n) => sum + (n - DRAWS / 20) ** 2 / (DRAWS / 20), 0);
    // The 99.9% point at 19 degrees of freedom.
    expect(chiSquare).toBeLessThan(43.8);
  }
});

it("draws normals with the right moments", () => {
  const random = createRandom(2);
  expect(mean(() => normal(random))).toBeCloseTo(0, 1);
  expect(mean(() => normal(random) ** 2)).toBeCloseTo(1, 1);
  expect(mean(() => Number(normal(random) > 1.96))).toBeCloseTo(0.025, 2);
});

it("samples distinct indices, every order alike", () => {
  const random = createRandom(3);
  expect(sampleIndices(random, 4, 9).sort()).toEqual([0, 1, 2, 3]);
  for (const pair of ["0,1", "2,0", "1,2"]) {
    const share = mean(() => Number(sampleIndices(random, 3, 2).join() === pair));
    expect(Math.abs(share - 1 / 6)).toBeLessThan(0.01);
  }
});
