import { z } from "zod";
import { freeParameters } from "../../../shared/model/covariance.js";
import { nuOf } from "../../../shared/model/parameters.js";
import { codingSchema } from "../../../shared/schema/coding.js";
import { type FitOptions, fitOptionsSchema } from "../../../shared/schema/fit-options.js";
import { LIMITS } from "../../../shared/schema/limits.js";
import type { Model } from "../../../shared/schema/model.js";
import { parse } from "../../../shared/schema/parse.js";
import type { MarketData } from "../../dataset/market-data.js";
import { screenLog } from "../../dataset/screen.js";
import { countSlots, slotsOf } from "../../dataset/slots.js";
import { chooseCoding } from "../coding/choose-coding.js";
import { columnsOf } from "../coding/code-feature.js";
import { type FeatureProfile, type Profile, profileOf, profileSchema } from "../coding/profile.js";
import { recode } from "../coding/recode.js";
import { slotSpansFor } from "../effects/extra-columns.js";
import { isCatalog } from "../effects/is-catalog.js";
import { buildDesign } from "../likelihood/design.js";
import { multiply, type Quadratic } from "../likelihood/objective.js";
import { fitEffects, referencePrices } from "./effects-fit.js";
import { fitAlone } from "./own-fit.js";
import {
  type Effects,
  effectsOfModel,
  packEffects,
  storedEffectsSchema,
  unpackEffects,
} from "./stored-effects.js";
import { NO_STREAKS, streaksSchema } from "./streaks.js";
import { ageWeights } from "./weights.js";

/** A market's likelihood as a quadratic around its own estimate, in its own coding and prices. */
export const marketSummarySchema = z
  .object({
    format: z.literal(1),
    ...profileSchema.shape,
    coding: codingSchema,
    precision: z.array(z.number()),
    shift: z.array(z.number()),
    streaks: streaksSchema,
    /** For `adaptive`, where the log has items, slots or periods. */
    effects: storedEffectsSchema.optional(),
  })
  .refine(
    ({ coding, precision, shift }) =>
      shift.length === 2 * coding.columns.length && precision.length === shift.length ** 2,
    "the matrices do not have the coding's size",
  );

export type MarketSummary = z.output<typeof marketSummarySchema>;

function quadraticOfSummary({ precision, shift }: MarketSummary): Quadratic {
  return { precision: Float64Array.from(precision), shift: Float64Array.from(shift) };
}

export function quadraticIn(summary: MarketSummary, coding: Model["coding"]): Quadratic {
  return recode(quadraticOfSummary(summary), summary.coding, coding);
}

/** A summary as `adaptive` reads it. */
export function effectsIn(summary: MarketSummary): Effects {
  const { effects, coding, streaks } = summary;
  if (effects) return unpackEffects(effects, coding);
  return { slotCounts: [], streaks, absolute: quadraticOfSummary(summary) };
}

function pack(
  profile: Profile,
  coding: Model["coding"],
  { precision, shift }: Quadratic,
): MarketSummary {
  return {
    format: 1,
    ...profile,
    coding,
    precision: [...precision],
    shift: [...shift],
    streaks: NO_STREAKS,
  };
}

/** All that other markets' fits need of a log. */
export function summarize(log: MarketData, fitOptions: FitOptions): MarketSummary {
  const options = parse(fitOptionsSchema, fitOptions, "options");
  const data = screenLog(log);
  const profile = profileOf(data);
  const { coding } = chooseCoding([profile], data.market, options);
  const design = {
    ...buildDesign(data, coding),
    weights: ageWeights(data, profile.through, options),
  };
  const own = { data, design };
  const fitted =
    options.method === "adaptive"
      ? fitEffects(own, {
          coding,
          slotSpans: slotSpansFor(countSlots(slotsOf(data))),
          usual: isCatalog(own) ? referencePrices(data, coding) : null,
        })
      : null;
  const { fit, streaks } = fitted?.isPlain
    ? { fit: fitted.absolute, streaks: fitted.streaks }
    : fitAlone(own, { free: freeParameters(coding) });
  // A feature that is constant here has no column, but other markets may need to know its value.
  const constants = profile.features.flatMap((feature): Model["coding"]["features"] => {
    if (coding.features.some(({ name }) => name === feature.name)) return [];
    const { name } = feature;
    if (feature.kind === "number")
      return feature.count > 0 ? [{ kind: "number", name, mean: feature.mean }] : [];
    return feature.counts.length === 1
      ? [{ kind: "category", name, levels: [feature.counts[0][0]], shares: [1] }]
      : [];
  });
  const features = [...coding.features, ...constants].slice(0, LIMITS.features);
  const summary = { ...pack(profile, { ...coding, features }, fit.quadratic), streaks };
  if (!fitted || fitted.isPlain) return summary;
  return { ...summary, effects: packEffects({ ...fitted, absolute: fitted.absolute.quadratic }) };
}

/** A model in the place of a log: the quadratic with the model's estimate as its mean, and W as its precision. */
export function summaryOfModel(model: Model): MarketSummary {
  const { coding, provenance, priceRange } = model;
  const rows = Math.max(
    1,
    provenance.sources.reduce((sum, source) => sum + source.decisions, provenance.decisions),
  );
  const features = coding.features.map((feature): FeatureProfile => {
    const { name } = feature;
    if (feature.kind === "category") {
      const counts = feature.levels.flatMap((level, k): [string, number][] =>
        level === null ? [] : [[level, feature.shares[k] * rows]],
      );
      return { kind: "category", name, counts };
    }
    const own = columnsOf(coding.columns, name).map((j) => coding.columns[j]);
    const scale = own.find(({ factors }) => factors[0].level === undefined)?.scale ?? 0;
    const missing = own.find(({ factors }) => factors[0].level === null)?.center ?? 0;
    const { mean } = feature;
    return {
      kind: "number",
      name,
      count: rows * (1 - missing),
      mean,
      variance: scale ** 2 / 4,
      min: mean - scale,
      max: mean + scale,
    };
  });
  const { min, max } = priceRange ?? { min: coding.priceScale, max: coding.priceScale };
  const size = model.information.length;
  const free = new Set(freeParameters(coding));
  const precision = Float64Array.from(model.information.flat(), (entry, k) =>
    free.has(k % size) && free.has(Math.floor(k / size)) ? entry : 0,
  );
  const profile: Profile = {
    market: model.market,
    decisions: provenance.decisions,
    purchases: provenance.purchases,
    through: provenance.through === null ? null : Date.parse(provenance.through),
    prices: { count: rows, mean: coding.priceScale, variance: (max - min) ** 2 / 12, min, max },
    features,
  };
  const belief = { precision, shift: multiply(precision, nuOf(model)) };
  const summary = pack(profile, coding, belief);
  if (!model.items) return summary;
  return { ...summary, effects: packEffects(effectsOfModel(model, model.items, belief)) };
}
