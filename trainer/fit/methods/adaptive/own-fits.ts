// Every market by itself, from its log and its summaries, in the two forms that demand may take.
import { sum } from "../../../../shared/math/sum.js";
import { freeParameters } from "../../../../shared/model/covariance.js";
import type { Coding } from "../../../../shared/schema/coding.js";
import { countSlots, slotsOf } from "../../../dataset/slots.js";
import { changeQuadratic } from "../../coding/recode.js";
import { changeOfColumns, extendCoding, slotSpansFor } from "../../effects/extra-columns.js";
import { isCatalog } from "../../effects/is-catalog.js";
import {
  join,
  type Quadratic,
  quadraticObjective,
  scaled,
  zeroQuadratic,
} from "../../likelihood/objective.js";
import type { Problem } from "../../problem/problem.js";
import { weakPrior } from "../../summary/base-prior.js";
import { fitEffects, type RelativeEvidence, referencePrices } from "../../summary/effects-fit.js";
import { fitUnder, type LocalFit, reweigh, withEvidence } from "../../summary/own-fit.js";
import { NO_STREAKS, streakDiscount } from "../../summary/streaks.js";
import { effectsIn } from "../../summary/summary.js";
import { isWithin, type Matching, matchItems } from "./match-items.js";

/** Quadratics are taken within a fraction of a standard error of the optimum. */
export const ROUGH = 0.02;

/** A log or a summary that has item effects, in its own coding and its market's prices. */
export type RelativePart = RelativeEvidence & {
  market: number;
  coding: Coding;
  slotSpans: number;
  /** What each of its decisions counts for. */
  weight: number;
  decisions: number;
  /** Each id's place in the matching. */
  keys: Int32Array;
  /** How many of its units of price make one of the target's. */
  rate: number;
};

export type OwnFits = {
  slotSpans: number;
  /** The rows in each slot: the target's, or else those of the first source that has slots. */
  slotCounts: number[];
  /** By market, the target first. */
  absolute: LocalFit[];
  relative: RelativePart[];
  /** By market: the evidence that has no item effects, such as a summary or a model of format 1. */
  withoutItems: (Quadratic | null)[];
  matching: Matching;
};

export function fitEach({ coding, target, sources }: Problem): OwnFits {
  const markets = [target, ...sources];
  const rates = markets.map((market) => market.coding.priceScale / coding.priceScale);
  const stored = markets.map(({ summaries }) =>
    summaries.map(({ summary, weight }) => ({ summary, weight, ...effectsIn(summary) })),
  );
  const slotCounts = markets.flatMap(({ log }, h) => [
    countSlots(log && slotsOf(log.data)),
    ...stored[h].map((part) => part.slotCounts),
  ]);
  const slotSpans = Math.max(...slotCounts.map(slotSpansFor));
  const hasItems =
    stored.flat().some(({ relative }) => relative) ||
    markets.some(({ log }) => log && isCatalog(log));

  const listings = markets.flatMap(({ log, coding: own }, market) =>
    [
      ...(log && hasItems
        ? [{ ids: log.data.items.levels, usualPrice: referencePrices(log.data, own) }]
        : []),
      ...stored[market].flatMap(({ relative }) => relative?.items ?? []),
    ].map(({ ids, usualPrice }, k) => ({
      market,
      isLog: k === 0 && log !== null,
      ids,
      usualPrice,
      prices: usualPrice.map((price) => price / rates[market]),
    })),
  );
  const matching = matchItems(listings);

  const fitted = markets.map(({ log, coding: own }, h) => {
    if (!log) return null;
    let usual = listings.find(({ market }) => market === h)?.usualPrice ?? null;
    if (usual && h === 0) {
      // The target's prices are often the model's own, so other evidence tells better what is usual.
      const references = Float64Array.from(
        matching.listings[0].items,
        (k) => matching.references[k],
      );
      usual = usual.map((price, i) => (isWithin(price / references[i]) ? references[i] : price));
    }
    return fitEffects(log, { coding: own, slotSpans, usual, tolerance: ROUGH });
  });
  const streaks = markets.map((_, h) => (fitted[h] ?? stored[h][0])?.streaks ?? NO_STREAKS);
  const worths = streaks.map((own, h) => 1 / streakDiscount(own, streaks.toSpliced(h, 1)));

  const extended = extendCoding(coding, { slotSpans });
  const size = 2 * extended.columns.length;
  const recoded = stored.map((parts, h) =>
    parts.map(({ summary, weight, absolute, slotCounts }) => {
      const [from, to] = [summary.coding, markets[h].coding];
      const change = changeOfColumns(
        { coding: from, slotSpans: slotSpansFor(slotCounts) },
        { coding: to, slotSpans },
      );
      return scaled(changeQuadratic(absolute, change, from.priceScale / to.priceScale), weight);
    }),
  );
  const total = (quadratics: Quadratic[]): Quadratic =>
    quadratics.reduce((all, one) => join(all, one), zeroQuadratic(size));
  const absolute = fitted.map((own, h) => {
    const summarized = total(recoded[h]);
    const fit = own
      ? withEvidence(own.absolute, summarized)
      : fitUnder(quadraticObjective(summarized), weakPrior(size), {
          free: freeParameters(extended),
        });
    return reweigh(fit, worths[h]);
  });

  const relative = markets.flatMap(({ coding: own, decisions }, market) => {
    const logged = decisions - sum(stored[market].map(({ summary }) => summary.decisions));
    return [
      { evidence: fitted[market]?.relative, coding: own, slotSpans, weight: 1, decisions: logged },
      ...stored[market].map(
        ({ relative: evidence, summary: { coding, decisions }, slotCounts, weight }) => ({
          evidence,
          coding,
          slotSpans: slotSpansFor(slotCounts),
          weight,
          decisions,
        }),
      ),
    ].flatMap(({ evidence, weight, ...rest }) =>
      evidence ? { ...evidence, ...rest, market, weight: weight * worths[market] } : [],
    );
  });
  return {
    slotSpans,
    slotCounts: slotCounts.find((counts) => counts.length > 1) ?? [],
    absolute,
    relative: relative.map((part, k) => {
      const { items: keys, unit } = matching.listings[k];
      return { ...part, keys, rate: rates[part.market] * unit };
    }),
    withoutItems: recoded.map((parts, h) => {
      const lacking = parts.filter((_, k) => !stored[h][k].relative);
      return lacking.length > 0 ? scaled(total(lacking), worths[h]) : null;
    }),
    matching,
  };
}
