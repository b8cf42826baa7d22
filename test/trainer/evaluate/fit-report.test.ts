import { describe, expect, it } from "vitest";
import { mean, standardError } from "../../../shared/math/sum.js";
import { choiceProbabilities } from "../../../shared/model/mnl.js";
import { fitOptionsSchema } from "../../../shared/schema/fit-options.js";
import { fromObservations } from "../../../trainer/dataset/from-observations.js";
import { reportOf } from "../../../trainer/evaluate/fit-report.js";
import { fitMarket } from "../../../trainer/fit/fit-market.js";
import { juiceLog, trueUtility, withPricesTimes } from "../../support/juice-log.js";

function report(log, options = {}) {
  const data = fromObservations(log);
  return reportOf(fitMarket({ data }, options), data, fitOptionsSchema.parse(options));
}

const log = juiceLog();

describe("the report of a fit", () => {
  it("has the elasticities that a small change of prices gives", () => {
    const { coefficients, elasticities } = report(log, { method: "mle" });
    const [theta, gamma] = ["theta", "gamma"].map((part) =>
      Object.fromEntries(Object.entries(coefficients).map(([name, entry]) => [name, entry[part]])),
    );
    function elasticityOf(includes) {
      const [above, below] = [Math.exp(1e-5), Math.exp(-1e-5)].map((rate) =>
        log.reduce((sales, { items }) => {
          const utilities = items.map((item) =>
            trueUtility(
              { ...item, price: item.price * (includes(item) ? rate : 1) },
              { theta, gamma },
            ),
          );
          return choiceProbabilities(utilities).reduce(
            (sum, q, i) => sum + (includes(items[i]) ? q : 0),
            sales,
          );
        }, 0),
      );
      return Math.log(above / below) / 2e-5;
    }
    expect(elasticities.items).toHaveLength(6);
    for (const { id, elasticity } of elasticities.items) {
      expect(elasticity).toBeCloseTo(
        elasticityOf((item) => item.id === id),
        6,
      );
    }
    expect(elasticities.overall).toBeCloseTo(
      elasticityOf(() => true),
      6,
    );
  });

  it("gives elasticities intervals as wide as their spread over samples", () => {
    const all = Array.from({ length: 60 }, (_, seed) =>
      report(juiceLog({ seed }), { method: "mle" }).elasticities.items.find(
        ({ id }) => id === log[0].items[0].id,
      ),
    );
    const spread = standardError(all.map(({ elasticity }) => elasticity)) * Math.sqrt(60);
    const error = mean(all.map(({ low, high }) => (high - low) / 2 / 1.96));
    expect(Math.abs(spread / error - 1)).toBeLessThan(0.25);
  });

  it("shows a new market its sources' items in its own currency", () => {
    const euros = report(log, { target: "tokyo" });
    const yen = report(log, { target: "tokyo", priceUnits: { tokyo: 160 } });
    const [a, b] = [euros, yen].map(({ elasticities }) => elasticities.items[0]);
    expect(b.price).toBeCloseTo(160 * a.price, 6);
    expect(b.elasticity).toBeCloseTo(a.elasticity, 6);
  });

  it("gives θ/γ as the willingness to pay when sensitivity is constant", () => {
    const options = { method: "mle", sensitivityFeatures: [] };
    const { coefficients, willingnessToPay } = report(withPricesTimes(log, 100), options);
    expect(willingnessToPay.size.value).toBeCloseTo(
      coefficients.size.theta / coefficients.intercept.gamma,
      8,
    );
  });

  it("gives willingness to pay an error as large as its spread over samples", () => {
    const all = Array.from(
      { length: 60 },
      (_, seed) => report(juiceLog({ seed }), { method: "mle" }).willingnessToPay.deal,
    );
    const spread = standardError(all.map(({ value }) => value)) * Math.sqrt(60);
    expect(Math.abs(spread / mean(all.map(({ error }) => error)) - 1)).toBeLessThan(0.25);
  });
});
