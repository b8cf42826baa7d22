// What a summary holds for `adaptive` beyond the paper's quadratic.
import { z } from "zod";
import { columnCount, positionOf } from "../../../shared/model/parameters.js";
import type { Coding } from "../../../shared/schema/coding.js";
import type { ItemEffects } from "../../../shared/schema/item-effects.js";
import { LIMITS } from "../../../shared/schema/limits.js";
import type { Model } from "../../../shared/schema/model.js";
import { changeQuadratic } from "../coding/recode.js";
import { CURVATURE } from "../constants/adaptive.js";
import {
  changeOfColumns,
  dearnessOf,
  extraColumns,
  slotSpansFor,
} from "../effects/extra-columns.js";
import { ITEM_FIGURES, type ItemEvidence } from "../effects/item-evidence.js";
import { TINY } from "../effects/moments.js";
import type { Quadratic } from "../likelihood/objective.js";
import type { RelativeEvidence } from "./effects-fit.js";
import {
  packColumns,
  packedColumnsSchema,
  packNumbers,
  packQuadratic,
  unpackColumns,
  unpackNumbers,
  unpackQuadratic,
} from "./packing.js";
import { NO_STREAKS, type Streaks, streaksSchema } from "./streaks.js";

export const storedEffectsSchema = z.object({
  slotCounts: z.array(z.number()).max(LIMITS.capacity),
  streaks: streaksSchema,
  absolute: z.string(),
  relative: z
    .object({
      dearness: z.object({ center: z.number(), scale: z.number().positive() }),
      priceRange: z.object({ min: z.number(), max: z.number() }),
      logBayesFactor: z.number(),
      within: z.string(),
      shiftVariance: z.number().positive(),
      ids: z.array(z.string()),
      figures: z.string(),
      x: packedColumnsSchema,
      gamma: z.string().optional(),
      exposure: z.object({ from: z.number(), to: z.number(), values: z.string() }).optional(),
      curvature: z
        .object({ measuredAt: z.number(), score: z.number(), information: z.number().min(0) })
        .optional(),
    })
    .optional(),
});

type StoredEffects = z.output<typeof storedEffectsSchema>;

export type Effects = {
  slotCounts: number[];
  streaks: Streaks;
  absolute: Quadratic;
  relative?: RelativeEvidence;
};

/** A market's upload holds two summaries, and those that came with a published model. */
const ITEM_BYTES = LIMITS.uploadBytes / 5;

/** Where the items are too many or too wide to keep, those that sold least are left out. */
function packItems(
  items: ItemEvidence,
  d: number,
): Pick<NonNullable<StoredEffects["relative"]>, "ids" | "figures" | "x" | "exposure"> {
  const { exposure } = items;
  const bySales = [...items.ids.keys()].sort((a, b) => items.expected[b] - items.expected[a]);
  for (let count: number = LIMITS.catalogItems; ; count = Math.floor(0.7 * count)) {
    const kept = bySales.slice(0, count).sort((a, b) => a - b);
    const packed = {
      ids: kept.map((i) => items.ids[i]),
      figures: packNumbers(
        Float32Array.from(ITEM_FIGURES.flatMap((name) => kept.map((i) => items[name][i]))),
      ),
      x: packColumns(items.x, d, kept),
      ...(exposure && {
        exposure: {
          ...exposure,
          values: packNumbers(Float32Array.from(kept, (i) => exposure.values[i])),
        },
      }),
    };
    if (Buffer.byteLength(JSON.stringify(packed)) <= ITEM_BYTES) return packed;
  }
}

export function packEffects({ slotCounts, streaks, absolute, relative }: Effects): StoredEffects {
  const packed = { slotCounts, streaks, absolute: packQuadratic(absolute) };
  if (!relative) return packed;
  const { dearness, priceRange, logBayesFactor, within, items } = relative;
  return {
    ...packed,
    relative: {
      ...{ dearness, priceRange, logBayesFactor, shiftVariance: items.shiftVariance },
      curvature: items.curvature,
      gamma: items.gamma && packNumbers(items.gamma),
      within: packQuadratic(within),
      ...packItems(items, columnCount(within.shift.length)),
    },
  };
}

export function unpackEffects(
  { slotCounts, streaks, absolute, relative }: StoredEffects,
  coding: Coding,
): Effects {
  const slotSpans = slotSpansFor(slotCounts);
  const effects = {
    slotCounts,
    streaks,
    absolute: unpackQuadratic(absolute, 2 * extraColumns(coding, { slotSpans }).count),
  };
  if (!relative) return effects;
  const { dearness, priceRange, logBayesFactor, within, shiftVariance, ids, curvature } = relative;
  const d = extraColumns(coding, { slotSpans, dearness }).count;
  const all = Float64Array.from(
    unpackNumbers(relative.figures, Float32Array, ITEM_FIGURES.length * ids.length),
  );
  const figures = Object.fromEntries(
    ITEM_FIGURES.map((name, k) => [name, all.subarray(k * ids.length, (k + 1) * ids.length)]),
  ) as Pick<ItemEvidence, (typeof ITEM_FIGURES)[number]>;
  const exposure = relative.exposure && {
    ...relative.exposure,
    values: Float64Array.from(unpackNumbers(relative.exposure.values, Float32Array, ids.length)),
  };
  const x = unpackColumns(relative.x, d, ids.length);
  const gamma = relative.gamma ? unpackNumbers(relative.gamma, Float64Array, d) : undefined;
  const items = { ...figures, ids, shiftVariance, x, gamma, exposure, curvature };
  return {
    ...effects,
    relative: {
      dearness,
      priceRange,
      logBayesFactor,
      within: unpackQuadratic(within, 2 * d),
      items,
    },
  };
}

/** Decisive, because a model with item effects has already chosen them on its own evidence. */
const MODEL_LOG_BAYES_FACTOR = 20;
/** A model holds no error for the effect of dearness. This is about what a few dozen items give. */
const DEARNESS_ERROR = 0.2;

/** Each item's tangent, moved along the curve to its usual price. */
function atUsualPrices({
  appeal,
  sensitivity,
  turn = [],
  curvature,
}: ItemEffects): Pick<ItemEffects, "appeal" | "sensitivity"> {
  const gapOf = (by: number): number => (curvature?.value ? by ** 2 / (2 * curvature.value) : 0);
  return {
    appeal: appeal.map((value, i) => value - (turn[i] ?? 0) + gapOf(turn[i] ?? 0)),
    sensitivity: sensitivity.map((value, i) => value - (turn[i] ?? 0)),
  };
}

/** A model's item effects as evidence, with the prior's share taken out again. `belief` is in ν and W. */
export function effectsOfModel(model: Model, effects: ItemEffects, belief: Quadratic): Effects {
  const { coding, priceRange } = model;
  const { ids, appealError, sensitivityError, unseen, curvature } = effects;
  const { appeal, sensitivity } = atUsualPrices(effects);
  const usualPrice = Float64Array.from(effects.usualPrice);
  const dearness = {
    ...dearnessOf([unseen.typicalPrice, ...usualPrice]),
    center: Math.log(unseen.typicalPrice),
  };
  const { count: d, dearness: column } = extraColumns(coding, { slotSpans: 0, dearness });
  const within = changeQuadratic(
    belief,
    changeOfColumns({ coding, slotSpans: 0 }, { coding, slotSpans: 0, dearness }),
  );
  for (const [part, value] of [
    ["theta", unseen.appeal],
    ["gamma", unseen.sensitivity],
  ] as const) {
    const at = positionOf(part, column, d);
    within.precision[at * 2 * d + at] = DEARNESS_ERROR ** -2;
    within.shift[at] = (value * dearness.scale) / DEARNESS_ERROR ** 2;
  }
  const logs = usualPrice.map((price) => Math.log(price) - dearness.center);
  const x = new Float64Array(ids.length * d);
  for (const [i, log] of logs.entries()) x[i * d + column] = log / dearness.scale;
  const gained = (error: number, before: number): number =>
    Math.max(0, (error + 1e-3) ** -2 - (before + 1e-3) ** -2);
  const expected = logs.map((_, i) => Math.max(0.01, gained(appealError[i], unseen.appealError)));
  const slopeInformation = logs.map((_, i) => gained(sensitivityError[i], unseen.sensitivityError));
  // The level is the model's own, so the prior's pull comes back as purchases beyond those expected.
  const level = logs.map((_, i) => appeal[i] - sensitivity[i]);
  const purchases = logs.map((log, i) => {
    const own = level[i] - (unseen.appeal - unseen.sensitivity) * log;
    return Math.max(0, expected[i] + own / (unseen.appealError + 1e-3) ** 2);
  });
  const slopeScore = logs.map(
    (log, i) =>
      (sensitivity[i] - unseen.sensitivity * log) *
      (slopeInformation[i] + (unseen.sensitivityError + 1e-3) ** -2),
  );
  const items = {
    ids,
    usualPrice,
    x,
    price: logs.map(() => 1),
    level,
    expected,
    purchases,
    slopeScore,
    slopeInformation,
    shiftVariance: TINY,
    curvature: curvature && {
      measuredAt: 1,
      score: curvature.value / curvature.error ** 2,
      information: Math.max(0, curvature.error ** -2 - CURVATURE.widest ** -2),
    },
  };
  return {
    slotCounts: [],
    streaks: NO_STREAKS,
    absolute: belief,
    relative: {
      dearness,
      within,
      items,
      priceRange: priceRange?.relative ?? { min: 1, max: 1 },
      logBayesFactor: MODEL_LOG_BAYES_FACTOR,
    },
  };
}
