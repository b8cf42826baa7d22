import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { itemElasticity } from "../../../shared/model/elasticity.js";
import { fitOptionsSchema, methodSchema } from "../../../shared/schema/fit-options.js";
import { compareMethods } from "../../../trainer/evaluate/comparison.js";
import { reportOf } from "../../../trainer/evaluate/fit-report.js";
import { evaluateLogs } from "../../../trainer/evaluate/log-loss.js";
import { fitMarket } from "../../../trainer/fit/fit-market.js";
import { evaluate, fit, readLogs } from "../../../trainer/index.js";
import { clearlyWorse, holdOut } from "../../../trainer/job/holdout.js";
import { scratchFolder } from "../../support/cli.js";
import { HEADER, read } from "../../support/logs.js";
import { SALES_HEADER, SENSITIVITY, salesCsv, salesRows } from "../../support/sales.js";

/** A table of two markets, and the log of its single visits. Each item is a category, so none compete. */
async function bothWays(shock) {
  const rows = ["m", "n"].flatMap((market) =>
    salesRows(market, { market, shock, items: 4, periods: 10, visits: 100, spread: 0.5 }),
  );
  const visits = rows.flatMap(([market, time, item, price, count, purchases], row) =>
    // Steps of a prime spread the purchases through the period.
    Array.from({ length: count }, (_, k) => [
      market,
      `${k}-${row}`,
      item,
      price,
      Number((k * 7919) % count < purchases),
      time,
    ]),
  );
  const apart = salesCsv(
    rows.map((row) => [...row, row[2]]),
    `${SALES_HEADER},category`,
  );
  const [table, log] = [await read(apart), await read(salesCsv(visits, `${HEADER},time`))];
  return [table.markets, log.markets];
}

function sensitivityOf(model) {
  const { elasticity, high } = itemElasticity(model)({ id: "item0", price: 20 });
  return { value: -elasticity, error: (high - elasticity) / 1.96 };
}

test("binomial counts give every method the fit of the single visits", async () => {
  const logs = await bothWays(0);
  for (const method of methodSchema.options) {
    const options = fitOptionsSchema.parse({ method, target: "m", features: [] });
    const models = logs.map((data) => fitMarket({ data }, options));
    const [table, log] = models.map((model, k) => reportOf(model, logs[k], options));
    expect([table.decisions, table.purchases], method).toEqual([log.decisions, log.purchases]);
    expect(table.logLikelihood / log.logLikelihood, method).toBeCloseTo(1, 2);
    // Priors are centred on the mean row, which in a table is not quite the mean visit.
    const digits = method === "mle" ? 5 : 1;
    const [ours, theirs] = models.map(sensitivityOf);
    expect(ours.value, method).toBeCloseTo(theirs.value, digits);
    expect(ours.error, method).toBeCloseTo(theirs.error, digits);
    expect(table.elasticities.overall, method).toBeCloseTo(log.elasticities.overall, digits);
    const [onTable, onLog] = logs.map((data) => evaluateLogs(models[0], data));
    expect(onTable).toEqual({ ...onLog, logLoss: expect.closeTo(onLog.logLoss, 9) });
  }
});

test("with shocks, mle keeps the single visits' estimate and widens its error", async () => {
  const models = (await bothWays(0.6)).map((data) =>
    fitMarket({ data }, { method: "mle", features: [] }),
  );
  const [table, log] = models.map((model) => sensitivityOf(model));
  expect(Math.abs(table.value - log.value)).toBeLessThan(log.error / 2);
  expect(table.error).toBeGreaterThan(1.3 * log.error);
});

test("95% intervals cover the truth when counts vary ten times as much as binomial ones", async () => {
  const folder = scratchFolder();
  const scores = { adaptive: [], mle: [] };
  for (let seed = 0; seed < 100; seed++) {
    const { markets } = await read(
      salesCsv(salesRows(seed, { shock: 0.3, items: 6, periods: 20 })),
      {},
      folder,
    );
    for (const method of Object.keys(scores)) {
      const { value, error } = sensitivityOf(fitMarket({ data: markets }, { method }));
      scores[method].push(Math.abs(value - SENSITIVITY) / error);
    }
  }
  for (const [method, sizes] of Object.entries(scores)) {
    expect(sizes.filter((size) => size < 1.96).length, method).toBeGreaterThanOrEqual(89);
    // Nor are they merely wide: a third of the errors should exceed one standard error.
    expect(sizes.filter((size) => size > 1).length, method).toBeGreaterThanOrEqual(15);
  }
});

test("items that differ only in how well they sell get effects of their own", async () => {
  const { markets } = await read(salesCsv(salesRows(1003, { items: 8, shock: 0.3, appeal: 0.7 })));
  const model = fitMarket({ data: markets }, {});
  const { value, error } = sensitivityOf(model);
  expect(model.items.ids).toHaveLength(8);
  expect(Math.abs(value - SENSITIVITY)).toBeLessThan(1.96 * error);
});

test("methods are compared on single visits drawn from a table", async () => {
  const rows = ["m", "n"].flatMap((market) => salesRows(market, { market, items: 4, periods: 10 }));
  const { markets } = await read(salesCsv(rows));
  const options = fitOptionsSchema.parse({ target: "m" });
  const { sizes } = compareMethods(
    { data: markets, unread: [], options },
    { sizes: [0, 600], repeats: 1, seed: 1 },
  );
  const best = evaluateLogs(fitMarket({ data: markets }, options), markets).logLoss;
  expect(sizes.map(({ size }) => size)).toEqual([0, 600]);
  for (const loss of Object.values(sizes[1].logLoss))
    expect(Math.abs(loss / best - 1)).toBeLessThan(0.15);
});

test("the library reads, fits and scores a table as the commands do", async () => {
  const [table, path] = [
    salesCsv(salesRows(1, { shock: 0.3 })),
    join(scratchFolder(), "sales.csv"),
  ];
  writeFileSync(path, table);
  const [observations, { markets }] = [await readLogs([path]), await read(table)];
  const model = await fit(observations);
  expect(observations).toHaveLength(markets[0].ids.length);
  expect(sensitivityOf(model)).toEqual(sensitivityOf(fitMarket({ data: markets }, {})));
  expect(evaluate(model, observations)).toEqual(evaluateLogs(model, markets));
  await expect(fit([{ ...observations[0], standsFor: 0.5 }])).rejects.toThrow(
    "standsFor must be a whole number of visits, but is 0.5",
  );
});

test("the job's guard tells a spoilt model from a sound one on a table", async () => {
  const rows = salesRows(2, { shock: 0.3, spread: 0.3 });
  const fitTo = async (table) => fitMarket({ data: (await read(salesCsv(table))).markets }, {});
  const [data] = (await read(salesCsv(rows))).markets;
  const holdout = holdOut(data, { unseen: data.ids.length, served: 0 });
  const [trial, sound] = [fitMarket({ data: [holdout.earlier] }, {}), await fitTo(rows)];
  const doubled = await fitTo(rows.map((row) => row.with(5, 2 * row[5])));
  expect(clearlyWorse(trial, sound, holdout)).toBeNull();
  expect(clearlyWorse(doubled, sound, holdout)).toMatch(/on the newest \d{3},\d{3} decisions/);
});
