import { describe, expect, it } from "vitest";
import { createRandom, sampleIndices } from "../../../../shared/math/random.js";
import { coefficientsOf } from "../../../../shared/model/coefficients.js";
import { createEncoder } from "../../../../shared/model/features/encoder.js";
import { createPolicy } from "../../../../shared/policy/policy.js";
import { fromObservations } from "../../../../trainer/dataset/from-observations.js";
import { buildDesign, rowOf } from "../../../../trainer/fit/likelihood/design.js";
import { summarize } from "../../../../trainer/fit/summary/summary.js";
import { fit } from "../../../../trainer/library.js";
import { juiceLog, withFeatures, withPricesTimes } from "../../../support/juice-log.js";

const log = [...juiceLog({ decisions: 200 }), ...juiceLog({ market: "paris", decisions: 400 })];
const namesOf = (model) => model.coding.columns.map(({ name }) => name);

function expectSameFit(a, b) {
  expect(namesOf(a)).toEqual(namesOf(b));
  for (const part of ["theta", "gamma"]) {
    for (const [j, value] of a[part].entries()) expect(value).toBeCloseTo(b[part][j], 6);
  }
}

describe("the coding", () => {
  it("gives the trainer the rows that the encoder gives the policy", async () => {
    const messy = (visits, colours) =>
      withFeatures(visits, (_item, _visit, t) => ({
        colour: colours[t % colours.length],
        stars: t % 7 === 0 ? null : t % 5,
        organic: t % 3 === 0,
      })).map((visit, t) => ({ ...visit, context: { device: t % 11 < 4 ? "phone" : "desk" } }));
    const interactions = [
      ["brand", "device"],
      ["stars", "size"],
    ];
    const { coding } = await fit(messy(juiceLog(), ["red", "blue", null, "red"]), { interactions });
    const later = messy(juiceLog({ seed: 2, decisions: 400 }), ["blue", "unseen", null]);
    const encode = createEncoder(coding);
    const expected = later.flatMap(({ items, context }) =>
      items.flatMap(({ features }) => [...encode({ features, context })]),
    );
    expect(coding.columns).toHaveLength(15);
    const design = buildDesign(fromObservations(later)[0], coding);
    expect([...design.prices].flatMap((_, row) => [...rowOf(design, row)])).toEqual(expected);
  });

  it("takes the first level in byte order as the baseline, and numbers in order", async () => {
    const labelled = withFeatures(juiceLog(), ({ price }, _visit, t) => ({
      x10: ["a", "É", "Z"][t % 3],
      x2: Math.cos(99 * price),
      intercept: Math.sin(99 * price),
    }));
    const model = await fit(labelled, { features: ["x10", "x2", "intercept"] });
    expect(namesOf(model)).toEqual(["intercept", "intercept (2)", "x2", "x10=a", "x10=É"]);
  });

  it("reads a level's accents alike, composed or not, in the log and in requests", async () => {
    const forms = ["caf\u00e9", "cafe\u0301", "tea"];
    const model = await fit(
      withFeatures(juiceLog(), (_item, _visit, t) => ({ kind: forms[t % 3] })),
      { features: ["kind"] },
    );
    expect(model.coding.features[0].levels).toEqual(["caf\u00e9", "tea"]);
    const answers = forms.map((kind) =>
      [
        { items: [{ id: "a", price: 3, features: { kind } }] },
        { context: { kind }, items: [{ id: "a", price: 3 }] },
      ].map((request) => createPolicy(model).decide(request)),
    );
    expect(answers[1]).toEqual(answers[0]);
    expect(answers[2]).not.toEqual(answers[0]);
  });

  it("keeps an id's levels out of a summary", () => {
    const [data] = fromObservations(withFeatures(juiceLog(), (_i, { id }) => ({ session: id })));
    expect(JSON.stringify(summarize(data, {}))).not.toContain("berlin-7");
  });
});

describe.each(["mle", "adaptive", "tjap"])("%s", (method) => {
  const options = { method, target: "berlin" };

  it("fits the same log in cents to the same model", async () => {
    const [euros, cents] = [await fit(log, options), await fit(withPricesTimes(log, 100), options)];
    expectSameFit(cents, euros);
    expect(100 * coefficientsOf(cents)[0].gamma.value).toBeCloseTo(
      coefficientsOf(euros)[0].gamma.value,
      6,
    );
  });

  it("does not depend on the order of markets, items or features", async () => {
    const reversed = [...log.slice(200), ...log.slice(0, 200)].map((visit) => ({
      ...visit,
      items: visit.items.toReversed().map((item) => ({
        ...item,
        features: Object.fromEntries(Object.entries(item.features).reverse()),
      })),
    }));
    expectSameFit(await fit(reversed, options), await fit(log, options));
  });

  it("does not depend on the order of decisions that have times", async () => {
    const timed = log.map((visit, t) => ({ ...visit, time: new Date(6e4 * t).toISOString() }));
    const shuffled = sampleIndices(createRandom("order"), log.length).map((t) => timed[t]);
    expectSameFit(await fit(shuffled, options), await fit(timed, options));
  });
});
