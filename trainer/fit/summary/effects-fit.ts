// One log by itself, with effects for its periods, its slots and, in a catalogue, its items.

import { spacedIndices } from "../../../shared/math/random.js";
import { freeParameters } from "../../../shared/model/covariance.js";
import { positionOf } from "../../../shared/model/parameters.js";
import type { Coding } from "../../../shared/schema/coding.js";
import type { MarketData } from "../../dataset/market-data.js";
import { countSlots, slotsOf } from "../../dataset/slots.js";
import { usualPrices } from "../../dataset/usual-price.js";
import { ELASTICITY, SENSITIVITY } from "../constants/adaptive.js";
import { condense } from "../effects/condense.js";
import { exposureOf } from "../effects/exposure.js";
import {
  type Dearness,
  dearnessOf,
  extendCoding,
  extraColumns,
  spanValues,
} from "../effects/extra-columns.js";
import type { ItemEvidence } from "../effects/item-evidence.js";
import { cellsOf, type Panel, split } from "../effects/panel.js";
import { findMode, type Mode } from "../effects/panel-fit.js";
import { differsByPeriod, type Periods, periodsOf, salePatternOf } from "../effects/periods.js";
import type { Log } from "../likelihood/design.js";
import type { Quadratic } from "../likelihood/objective.js";
import { effectsPrior } from "./base-prior.js";
import { fitAlone, type LocalFit, measureDependence } from "./own-fit.js";
import type { Streaks } from "./streaks.js";

/** A log's likelihood where each item has an effect, and price is a share of the item's usual one. */
export type RelativeEvidence = {
  dearness: Dearness;
  within: Quadratic;
  items: ItemEvidence;
  /** Of the shares that were seen. */
  priceRange: { min: number; max: number };
  /** How much better this explains the log than the paper's model does. */
  logBayesFactor: number;
};

export type EffectsFit = {
  /** The paper's model, with the slots' spans as further columns. */
  absolute: LocalFit;
  /** Whether that has no effects at all. */
  isPlain: boolean;
  relative?: RelativeEvidence;
  streaks: Streaks;
  slotCounts: number[];
};

type Plan = {
  coding: Coding;
  slotSpans: number;
  /** By item code. Null where ids do not name lasting items. */
  usual: Float64Array | null;
  tolerance?: number;
};

/** An item that is mostly free has the market's average price to be measured against. */
export function referencePrices(data: MarketData, { priceScale }: Coding): Float64Array {
  return usualPrices(data).map((price) => price || priceScale);
}

/** The range of all but a few in a thousand, judged on a sample. */
function rangeOf(prices: Float64Array): RelativeEvidence["priceRange"] {
  const sample = Float64Array.from(spacedIndices(prices.length, 20_000), (k) => prices[k]).sort();
  const stray = Math.floor(sample.length / 500);
  return { min: sample[stray], max: sample[sample.length - 1 - stray] };
}

function localFitOf(panel: Panel, mode: Mode, free: number[]): LocalFit & { evidence: number } {
  const { within, evidence } = condense(panel, mode, free);
  // Keeping only what a refit starts from lets go of a number for every row.
  const start = { parameters: mode.parameters, prior: mode.prior };
  return {
    nu: split(panel, mode.parameters).nu,
    quadratic: within,
    evidence,
    under: (prior) => localFitOf(panel, findMode(panel, prior, free, start), free),
  };
}

function fitPanels(log: Log, periods: Periods, { coding, slotSpans, usual }: Plan): EffectsFit {
  const { data, design } = log;
  const { codes, levels } = data.items;
  const slots = slotsOf(data);
  const slotCounts = countSlots(slots);
  const bySlot = [Array(slotSpans).fill(0), ...spanValues(slotSpans, slotCounts)];
  const dearness = dearnessOf(usual ?? [1]);
  const cells = cellsOf(
    design,
    { items: codes, slots },
    {
      extraCount: slotSpans + (usual ? 2 : 0),
      extra: (row) => {
        const own = bySlot[slots?.[row] ?? 0];
        return usual
          ? [...own, (Math.log(usual[codes[row]]) - dearness.center) / dearness.scale]
          : own;
      },
    },
  );
  const { starts, chosen, prices, weights } = design;
  const salePattern = salePatternOf(periods, design, codes);
  const shared = { ...cells, ...periods, starts, chosen, prices, weights, salePattern };
  let dependence: ReturnType<typeof measureDependence> | undefined;

  /** The first form that is fitted shows how to discount repeat visits, for both. */
  function fitForm(
    form: Pick<Panel, "d" | "itemCount" | "prices">,
    prior: Quadratic,
    free: number[],
  ): [Panel, Mode] {
    const panel = { ...shared, ...form, weights: dependence?.weights ?? weights };
    const mode = findMode(panel, prior, free);
    if (dependence) return [panel, mode];
    dependence = measureDependence(log, mode.probabilities);
    if (!dependence.weights) return [panel, mode];
    const discounted = { ...panel, weights: dependence.weights };
    return [discounted, findMode(discounted, prior, free, mode)];
  }

  function fitRelative(
    usualPrice: Float64Array,
  ): Omit<RelativeEvidence, "logBayesFactor"> & { evidence: number } {
    const { count: d, gap } = extraColumns(coding, { slotSpans, dearness });
    const free = freeParameters(extendCoding(coding, { slotSpans, dearness })).filter(
      (k) => k !== positionOf("theta", gap, d),
    );
    const shares = data.prices.map((price, row) => price / usualPrice[codes[row]]);
    const form = { d, itemCount: levels.length, prices: shares };
    const { within, items, evidence } = condense(
      ...fitForm(form, effectsPrior(d, ELASTICITY), free),
      free,
    );
    return {
      dearness,
      within,
      items: { ...items, ids: levels, usualPrice, exposure: exposureOf(data) },
      priceRange: rangeOf(shares),
      evidence,
    };
  }

  const relative = usual && fitRelative(usual);
  const d = design.d + slotSpans;
  const free = freeParameters(extendCoding(coding, { slotSpans }));
  const absolute = localFitOf(
    ...fitForm({ d, itemCount: 0, prices }, effectsPrior(d, SENSITIVITY), free),
    free,
  );
  return {
    absolute,
    isPlain: false,
    relative: relative
      ? { ...relative, logBayesFactor: relative.evidence - absolute.evidence }
      : undefined,
    streaks: (dependence as NonNullable<typeof dependence>).streaks,
    slotCounts,
  };
}

/** A log with no lasting items, no slots and no sign of good and bad periods is fitted as in the paper. */
export function fitEffects(log: Log, plan: Plan): EffectsFit {
  const { coding, slotSpans, usual, tolerance } = plan;
  const periods = periodsOf(log.data.times);
  if (usual || slotSpans > 0) return fitPanels(log, periods, plan);
  const { fit, streaks, probabilities } = fitAlone(log, {
    free: freeParameters(coding),
    tolerance,
  });
  if (differsByPeriod(periods, log.design, probabilities)) return fitPanels(log, periods, plan);
  return { absolute: fit, isPlain: true, streaks, slotCounts: [] };
}
