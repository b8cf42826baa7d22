import { expect, it } from "vitest";
import { createRandom, normal } from "../../../../shared/math/random.js";
import { createPolicy } from "../../../../shared/policy/policy.js";
import { fitOptionsSchema, methodSchema } from "../../../../shared/schema/fit-options.js";
import { formatFitReport } from "../../../../trainer/cli/print/fit-report.js";
import { fromObservations } from "../../../../trainer/dataset/from-observations.js";
import { reportOf } from "../../../../trainer/evaluate/fit-report.js";
import { fitMarket } from "../../../../trainer/fit/fit-market.js";

/** A small log whose prices, outcomes and features are each of some awkward kind. */
function awkwardCase(seed) {
  const random = createRandom(seed);
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  const priceOf = pick([
    () => 1 + 4 * random(),
    () => 1 + 4 * random(),
    () => pick([0, 1]),
    () => 3,
    (i) => 1 + i,
    () => 1e-6 * random(),
    () => (random() < 0.01 ? 1e11 : random()),
  ]);
  const kinds = [
    () => normal(random),
    () => 1e17 * random(),
    () => 1e-200 * random(),
    () => 1e12 + pick([0, 1, 2]),
    () => (random() < 0.01 ? 1e9 : random()),
    () => random() < 0.01,
    () => (random() < 0.97 ? null : random()),
    () => pick(["a", "b", "c", null]),
    () => `level${Math.floor(random() ** 4 * 12)}`,
    ({ i }) => `item${i}`,
    ({ i }) => i,
    ({ price }) => 2 * price,
    ({ market }) => market,
    ({ bought }) => Number(bought) + 0.9 * random(),
  ];
  const features = Array.from({ length: pick([0, 1, 2, 4]) }, () => pick(kinds));
  const log = ["a", "b", "c"].slice(0, pick([1, 1, 2, 3])).flatMap((market) => {
    const rate = pick([0, 0.02, 0.5, 0.5, 0.5, 1]);
    return Array.from({ length: pick([1, 3, 35, 120, 320]) }, (_, t) => {
      const length = pick([1, 2, 4]);
      const chosen = random() < rate ? Math.floor(random() * length) : null;
      const items = Array.from({ length }, (_, i) => {
        const row = { i, market, price: priceOf(i), bought: i === chosen };
        const values = features.map((kind, j) => [`f${j}`, kind(row)]);
        return { id: `${i}`, price: row.price, features: Object.fromEntries(values) };
      });
      return { market, id: `${t}`, items, chosen: chosen === null ? null : `${chosen}` };
    });
  });
  const interactions = features.length === 2 && random() < 0.5 ? [["f0", "f1"]] : [];
  return { log, options: { target: pick(["a", "a", "new"]), interactions } };
}

/** The refusals that the log itself shows to be due, or for `mle` to be possible. */
function refusalsFor(log, { method, target }) {
  const own = log.filter(({ market }) => market === target);
  const used = method === "target-only" && own.length > 0 ? own : log;
  if (method !== "mle" && used.length < 300) return { due: [], possible: [] };
  const purchases = used.filter(({ chosen }) => chosen !== null).length;
  const due = [
    ...(purchases === 0 ? ["no_purchases"] : []),
    ...(purchases === used.length ? ["only_purchases"] : []),
  ];
  // A feature that is the price, or goes with an item's only price, may leave price no effect.
  const offers = new Set(
    used.flatMap(({ items }) => items.map(({ id, price }) => `${id} ${price}`)),
  );
  const isFixed = offers.size <= 4 || used.length < 10;
  const unpenalised = method === "mle" ? ["separation", "too_few_decisions"] : [];
  return { due, possible: [...due, ...unpenalised, ...(isFixed ? ["fixed_prices"] : [])] };
}

it.each(methodSchema.options)("%s gives a usable model, or the refusal that is due", (method) => {
  let fitted = 0;
  for (let seed = 0; seed < 50; seed++) {
    const { log, options } = awkwardCase(`${method}${seed}`);
    const [data, parsed] = [fromObservations(log), fitOptionsSchema.parse({ ...options, method })];
    const { due, possible } = refusalsFor(log, parsed);
    let model;
    try {
      model = fitMarket({ data }, parsed);
    } catch (error) {
      expect(possible, `seed ${seed}: ${error.stack}`).toContain(error.code);
      continue;
    }
    fitted++;
    expect(due, `seed ${seed}`).toEqual([]);
    const stored = JSON.parse(JSON.stringify(model));
    expect(() => createPolicy(stored), `seed ${seed}`).not.toThrow();
    const text = formatFitReport(reportOf(model, data, parsed));
    expect(text, `seed ${seed}`).not.toMatch(/NaN|Infinity/);
  }
  expect(fitted).toBeGreaterThanOrEqual(method === "mle" ? 10 : 40);
});
