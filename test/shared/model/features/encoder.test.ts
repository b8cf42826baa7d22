import fc from "fast-check";
import { expect, it } from "vitest";
import { createEncoder } from "../../../../shared/model/features/encoder.js";
import { createFeatureReader } from "../../../../shared/model/features/feature-table.js";
import { listOf } from "../../../../shared/model/item-list.js";
import { BLOCK } from "../../../../shared/optimizer/utilities.js";
import { createColumnWriter } from "../../../../shared/policy/offer/column-writer.js";
import { featureWarnings } from "../../../../shared/policy/offer/warnings.js";
import { own } from "../../../../shared/schema/fields.js";
import { categoryFeature, codingOf, numberFeature } from "../../../support/drawn-model.js";

const coding = codingOf(
  [
    numberFeature("size"),
    categoryFeature("brand", ["a", "b", "64"]),
    categoryFeature("constructor", ["true", null]),
    numberFeature("__proto__"),
  ],
  { interactions: [["size", "brand"]] },
);
coding.columns.push({ ...coding.columns[1], factors: [{ feature: "__proto__", level: null }] });

function unscaled(item) {
  const { columns } = coding;
  return [...createEncoder(coding)(item)].map((x, j) => x * columns[j].scale + columns[j].center);
}

/** Of the four features, the model has seen only "constructor" and "__proto__" go missing. */
function issuesOf(features, context) {
  const given = (name) =>
    [own(features, name), own(context, name)].find((value) => (value ?? "") !== "");
  return coding.features.flatMap(({ name, levels }, f) => {
    if (given(name) === undefined) return f < 2 ? [`missing_feature ${name}`] : [];
    return levels && !levels.includes(`${given(name)}`) ? [`unseen_category ${name}`] : [];
  });
}

const near = (values) => values.map((value) => expect.closeTo(value, 12));

it("codes numbers, levels, missing values and products, the item's over the visit's", () => {
  const item = { features: { size: "3", brand: "" }, context: { size: 9, brand: 64 } };
  expect(unscaled(item)).toEqual(near([1, 3, 0, 1, 1, 0.5, 0, 3, 1]));
});

it("codes an unseen level and a missing number as the average", () => {
  expect(unscaled({ features: { brand: "new", constructor: true } })).toEqual(
    near([1, 0.5, 1 / 3, 1 / 2, 0, 0.5, 1 / 6, 1 / 4, 1]),
  );
});

it.each(["large", "N/A", "1e300"])("codes %j as missing where the model has a number", (size) => {
  expect(unscaled({ features: { size } })).toEqual(unscaled({}));
  expect(unscaled({ features: { size }, context: { size: 9 } })[1]).toBeCloseTo(9, 12);
});

it("gives by columns what the plain encoder gives by items, and warns of what it could not code", () => {
  const number = fc.constantFrom(0, -2.5, 7, "1e2", true, "no", "", null);
  const level = fc.constantFrom("a", "b", 64, true, "new", "", null);
  const entry = fc.oneof(
    fc.tuple(fc.constantFrom("size", "__proto__"), number),
    fc.tuple(fc.constantFrom("brand", "constructor", "unused"), level),
  );
  const features = fc.option(fc.array(entry).map(Object.fromEntries), { nil: undefined });
  const read = createFeatureReader(coding);
  const writerOf = createColumnWriter(coding);
  const x = new Float64Array(coding.columns.length * BLOCK);

  const property = fc.property(fc.array(features, { minLength: 2 }), features, (list, context) => {
    const items = list.map((features, i) => ({ id: `${i}`, features }));
    const table = read(items);
    const issues = new Set(list.flatMap((features) => issuesOf(features, context)));
    const rows = list.map((features) => createEncoder(coding)({ features, context }));
    writerOf(table, context)(x, 1, items.length - 1);
    rows.slice(1).forEach((row, i) => {
      expect(coding.columns.map((_, j) => x[j * BLOCK + i])).toEqual(near([...row]));
    });
    const warnings = featureWarnings(coding, table, listOf(items), context);
    expect(new Set(warnings.map(({ code, feature }) => `${code} ${feature}`))).toEqual(issues);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
