// The paper's formulas written out plainly, sharing no arithmetic with the estimator.
import { Matrix } from "ml-matrix";
import { createRandom, normal } from "../../../../../shared/math/random.js";
import { createEncoder } from "../../../../../shared/model/features/encoder.js";
import { fromObservations } from "../../../../../trainer/dataset/from-observations.js";
import { fitMarket } from "../../../../../trainer/fit/fit-market.js";

/** Visits to a shop whose three items have the features a and b. */
export function visits(
  market,
  count,
  { theta = [1, 1, -1], draw = normal, price = undefined } = {},
) {
  const random = createRandom(market);
  return Array.from({ length: count }, (_, t) => {
    const items = ["x", "y", "z"].map((id) => ({
      id,
      price: price ?? 0.5 + 3 * random(),
      features: { a: draw(random), b: normal(random) },
    }));
    const gumbel = () => -Math.log(-Math.log(random()));
    const utilities = items.map(
      ({ price, features: { a, b } }) => theta[0] + theta[1] * a + theta[2] * b - price + gumbel(),
    );
    const best = items[utilities.indexOf(Math.max(gumbel(), ...utilities))];
    const time = new Date(Date.UTC(2025, 0, 1, 0, t)).toISOString();
    return { market, id: String(t), time, items, chosen: best?.id ?? null };
  });
}

export function fitVisits(observations, options = {}, input = {}) {
  const data = fromObservations(observations);
  return fitMarket({ data, ...input }, { target: "new", method: "tjap", ...options });
}

export const nuOf = ({ theta, gamma }) => [...theta, ...gamma];

/** Σ_t of ℓ_t, its gradient and §3.3's I_t, at ν. */
export function sums({ coding }, observations, nu) {
  const encode = createEncoder(coding);
  const gradient = Matrix.zeros(nu.length, 1);
  const fisher = Matrix.zeros(nu.length, nu.length);
  let loss = 0;
  for (const { items, chosen } of observations) {
    const rows = new Matrix(
      items.map((item) => {
        const x = [...encode(item)];
        return [...x, ...x.map((value) => (-value * item.price) / coding.priceScale)];
      }),
    );
    const odds = rows.mmul(Matrix.columnVector(nu)).exp();
    const q = Matrix.div(odds, 1 + odds.sum());
    const y = Matrix.columnVector(items.map(({ id }) => Number(id === chosen)));
    const variance = Matrix.diag(q.to1DArray()).sub(q.mmul(q.transpose()));
    loss -= Math.log(chosen === null ? 1 - q.sum() : q.dot(y));
    gradient.add(rows.transpose().mmul(Matrix.sub(q, y)));
    fisher.add(rows.transpose().mmul(variance).mmul(rows));
  }
  return { loss, gradient: gradient.to1DArray(), fisher };
}

export function largestGap(a, b) {
  return Math.max(...a.flat().map((value, i) => Math.abs(value - b.flat()[i])));
}
