import fc from "fast-check";
import { expect, it } from "vitest";
import { decisionRequestSchema } from "../../../shared/schema/decision.js";
import {
  parseCatalog,
  parseDecisionRequest,
  parsePolicyRequest,
} from "../../../shared/schema/inputs.js";
import { catalogSchema, itemSchema } from "../../../shared/schema/item.js";
import { LIMITS } from "../../../shared/schema/limits.js";
import { parse } from "../../../shared/schema/parse.js";

const full = () => ({
  visitor: "v",
  context: { device: "mobile", member: true, age: null },
  capacity: 3,
  explain: true,
  items: [
    { id: "a", price: 3 },
    {
      ...{ id: "b", features: { size: 64 }, price: 3.49, minPrice: 2, maxPrice: 5, cost: 1.8 },
      ...{ fixed: false, group: "juice", required: false, available: true, taxRate: 0.07 },
    },
  ],
});

const named = (count) => Object.fromEntries(Array.from({ length: count }, (_, i) => [`f${i}`, i]));
const listed = (count) => Array.from({ length: count }, (_, i) => ({ id: `${i}` }));
const atAndPast = (limit, make) => [make(limit), make(limit + 1)];
const text = (length) => "x".repeat(length);

const VALUES = [
  ...[
    undefined,
    null,
    true,
    "",
    "a",
    0,
    -0,
    -1,
    1.5,
    6,
    Number.NaN,
    Infinity,
    [],
    [null],
    {},
    [{}],
  ],
  ...atAndPast(LIMITS.capacity, Number),
  ...atAndPast(LIMITS.price, Number),
  ...[1, 2, -2].map((factor) => factor * LIMITS.featureMagnitude),
  ...atAndPast(LIMITS.nameLength, text),
  ...atAndPast(LIMITS.textLength, text),
  ...atAndPast(LIMITS.features, named),
  ...atAndPast(LIMITS.nameLength, (length) => ({ [text(length)]: 1 })),
  { "": 1 },
  JSON.parse('{"__proto__": 1}'),
];

const PATHS = [
  ...[...Object.keys(decisionRequestSchema.shape), "extra", "constructor"].map((key) => [key]),
  ...[...Object.keys(itemSchema.shape), "minprice"].map((key) => ["items", 1, key]),
  ["items", 0],
  ["context", "device"],
  ["items", 1, "features", "size"],
];

function setAt(root, path, value) {
  path.slice(0, -1).reduce((parent, key) => parent[key], root)[path.at(-1)] = value;
}

function outcome(work) {
  try {
    return work();
  } catch ({ code, message }) {
    return { code, message };
  }
}

function expectAgreement(request) {
  const expected = outcome(() => parse(decisionRequestSchema, request, "request"));
  const actual = outcome(() => parseDecisionRequest(request));
  expect(actual).toEqual(expected);
  // The schema copies, so the same object shows that the quick check took a valid request.
  expect(actual === request).toBe(expected.code === undefined);
}

it("agrees with the schema on every odd value in every field", () => {
  for (const path of PATHS) {
    for (const value of VALUES) {
      const request = full();
      setAt(request, path, value);
      expectAgreement(request);
    }
  }
});

it("agrees with the catalogue's schema too", () => {
  const changes = [["extra"], ["items"], ...PATHS.filter((path) => path[0] === "items")];
  for (const path of changes) {
    for (const value of VALUES) {
      const catalog = { items: full().items };
      setAt(catalog, path, value);
      const expected = outcome(() => parse(catalogSchema, catalog, "catalog"));
      expect(outcome(() => parseCatalog(catalog))).toEqual(expected);
    }
  }
});

it("agrees with the schema at the limit on items", () => {
  for (const items of atAndPast(LIMITS.requestItems, listed)) {
    expectAgreement({ visitor: "v", items });
  }
});

it("agrees with the schema on arbitrary JSON", () => {
  const key = fc.constantFrom(...PATHS.map((path) => String(path.at(-1))));
  const record = fc.dictionary(key, fc.jsonValue({ maxDepth: 1 }), { maxKeys: 2 });
  const request = fc.oneof(
    fc.jsonValue(),
    record.map((fields) => ({ visitor: "v", ...fields })),
    record.map((fields) => ({ visitor: "v", items: [{ id: "a", ...fields }] })),
  );
  fc.assert(fc.property(request, expectAgreement), { seed: 1, numRuns: 1000 });
});

it("names the field at fault", () => {
  const request = { visitor: "v", items: [{ id: "a", price: "3" }] };
  expect(() => parseDecisionRequest(request)).toThrow(/items\[0\]\.price: expected number/);
});

it("needs a visitor over HTTP, but not in the library", () => {
  expect(() => parseDecisionRequest({})).toThrow(/visitor/);
  expect(parsePolicyRequest({})).toEqual({});
  expect(() => parsePolicyRequest({ visitor: 7 })).toThrow(/visitor/);
});
