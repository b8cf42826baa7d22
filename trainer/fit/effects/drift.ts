// Tastes drift, and an item has good and bad weeks of its own. Either makes its old sales say less
// of its appeal today. A Kalman filter over the periods finds by how much.
import { ITEMS } from "../constants/adaptive.js";
import type { Panel } from "./panel.js";

/** By item and then by period: expected purchases, and the purchases beyond those. */
type History = { expected: Float64Array; surplus: Float64Array; ages: Float64Array };

/** The variance of an item's step in a week, and of its passing shock in a period. */
type Scales = { drift: number; shock: number };

function historyOf(panel: Panel, q: Float64Array): History {
  const { starts, chosen, weights, periodOf, ages, itemOf, cellOf, itemCount } = panel;
  const [expected, surplus] = [0, 1].map(() => new Float64Array(itemCount * ages.length));
  for (let t = 0; t < periodOf.length; t++) {
    const weight = weights ? weights[t] : 1;
    for (let row = starts[t]; row < starts[t + 1]; row++) {
      const at = itemOf[cellOf[row]] * ages.length + periodOf[t];
      expected[at] += weight * q[row];
      surplus[at] += weight * (Number(row - starts[t] === chosen[t]) - q[row]);
    }
  }
  return { expected, surplus, ages };
}

/** The log-likelihood of the scales, with each item starting from the prior on its effect. */
function evidenceFor(
  { expected, surplus, ages }: History,
  { drift, shock }: Scales,
  effects: Float64Array,
  itemVariance: number,
): number {
  let twice = 0;
  for (let i = 0; i < effects.length; i++) {
    let mean = -effects[i];
    let variance = itemVariance;
    let age = Number.NaN;
    let spread = 1;
    for (let w = 0, at = i * ages.length; w < ages.length; w++, at++) {
      const count = expected[at];
      if (count === 0) continue;
      variance += drift * (age - ages[w] || 0);
      age = ages[w];
      const miss = surplus[at] - count * mean;
      const inflation = 1 + count * (variance + shock);
      twice += mean * (surplus[at] + miss) + (miss * miss * (variance + shock)) / inflation;
      mean += (variance * miss) / inflation;
      variance -= (variance * variance * count) / inflation;
      spread *= inflation;
      if (spread < 1e200) continue;
      twice -= Math.log(spread);
      spread = 1;
    }
    twice -= Math.log(spread);
  }
  return twice / 2;
}

/** Each item's expected purchases and surplus, discounted to what they say of the newest period. */
export function discountDrift(
  panel: Panel,
  q: Float64Array,
  effects: Float64Array,
  itemVariance: number,
): Record<"expected" | "surplus", Float64Array> {
  const history = historyOf(panel, q);
  const { ages } = history;
  const [{ drift, shock }] = ITEMS.drifts
    .flatMap(([drift, driftChance]) =>
      ITEMS.shocks.map(([shock, chance]) => {
        const scales = { drift: drift ** 2, shock: shock ** 2 };
        const evidence = evidenceFor(history, scales, effects, itemVariance);
        return { ...scales, posterior: evidence + Math.log(driftChance * chance) };
      }),
    )
    .sort((a, b) => b.posterior - a.posterior);
  const [expected, surplus] = [0, 1].map(() => new Float64Array(effects.length));
  for (let i = 0; i < effects.length; i++) {
    for (let w = 0, at = i * ages.length; w < ages.length; w++, at++) {
      const kept = w > 0 ? 1 / (1 + expected[i] * drift * (ages[w - 1] - ages[w])) : 1;
      const counted = 1 / (1 + history.expected[at] * shock);
      expected[i] = kept * expected[i] + counted * history.expected[at];
      surplus[i] = kept * surplus[i] + counted * history.surplus[at];
    }
  }
  return { expected, surplus };
}
