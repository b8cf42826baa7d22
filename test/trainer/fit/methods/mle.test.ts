import { describe, expect, it } from "vitest";
import { coefficientsOf } from "../../../../shared/model/coefficients.js";
import { evaluate, fit } from "../../../../trainer/library.js";
import { juiceLog, TASTES } from "../../../support/juice-log.js";

describe("mle", () => {
  it("gives the log odds and their errors for one item at two prices", async () => {
    const visits = (price, bought, left) =>
      Array.from({ length: bought + left }, (_, t) => ({
        market: "m",
        id: `${price}/${t}`,
        items: [{ id: "a", price }],
        chosen: t < bought ? "a" : null,
      }));
    const model = await fit([...visits(2, 60, 40), ...visits(5, 15, 65)], { method: "mle" });
    const [low, high] = [Math.log(60 / 40), Math.log(15 / 65)];
    const [lowVariance, highVariance] = [1 / 60 + 1 / 40, 1 / 15 + 1 / 65];
    const [{ theta, gamma }] = coefficientsOf(model);
    expect(gamma.value).toBeCloseTo((low - high) / 3, 9);
    expect(theta.value).toBeCloseTo((5 * low - 2 * high) / 3, 9);
    expect(gamma.error).toBeCloseTo(Math.sqrt(lowVariance + highVariance) / 3, 5);
    expect(theta.error).toBeCloseTo(Math.sqrt(25 * lowVariance + 4 * highVariance) / 3, 5);
    expect(model.provenance.logLikelihood).toBeCloseTo(
      60 * Math.log(0.6) + 40 * Math.log(0.4) + 15 * Math.log(15 / 80) + 65 * Math.log(65 / 80),
      9,
    );
  });

  it("recovers the truth with errors of the size that it reports", async () => {
    const scores = [];
    for (let seed = 0; seed < 80; seed++) {
      const model = await fit(juiceLog({ seed, decisions: 1000 }), { method: "mle" });
      for (const coefficient of coefficientsOf(model)) {
        for (const part of ["theta", "gamma"]) {
          const { value, error } = coefficient[part];
          scores.push((value - TASTES[part][coefficient.name]) / error);
        }
      }
    }
    const mean = (of) => scores.reduce((sum, z) => sum + of(z), 0) / scores.length;
    expect(Math.abs(mean((z) => z))).toBeLessThan(0.15);
    expect(Math.abs(mean((z) => z * z) - 1)).toBeLessThan(0.25);
    expect(Math.abs(mean((z) => Math.abs(z) < 1.96) - 0.95)).toBeLessThan(0.03);
  });

  it("fits every market's rows as one, and is evaluated on all of them", async () => {
    const both = [...juiceLog(), ...juiceLog({ market: "paris" })];
    const model = await fit(both, { method: "mle" });
    const merged = await fit(
      both.map((visit) => ({ ...visit, market: "one" })),
      { method: "mle" },
    );
    const { decisions, logLoss } = evaluate(model, both);
    expect([model.market, decisions]).toEqual(["all", 1200]);
    expect(-1200 * logLoss).toBeCloseTo(merged.provenance.logLikelihood, 7);
  });
});
