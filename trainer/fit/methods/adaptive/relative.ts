// The form in which every item has an effect, and price is a share of the item's usual price.
import { freeParameters } from "../../../../shared/model/covariance.js";
import { positionOf } from "../../../../shared/model/parameters.js";
import { changeQuadratic } from "../../coding/recode.js";
import { ELASTICITY, FORMAT_1_DOUBT, TARGET_GAP } from "../../constants/adaptive.js";
import { bend } from "../../effects/curvature.js";
import {
  changeOfColumns,
  dearnessOf,
  extendCoding,
  extraColumns,
} from "../../effects/extra-columns.js";
import { featureSlopes } from "../../effects/item-evidence.js";
import { TINY } from "../../effects/moments.js";
import {
  addScaled,
  join,
  type Quadratic,
  scaled,
  zeroQuadratic,
} from "../../likelihood/objective.js";
import type { Estimate, Problem } from "../../problem/problem.js";
import { interceptPrior } from "../../summary/base-prior.js";
import { basisAt, beliefInNu, combine, substitute } from "./basis.js";
import { catalogSizes } from "./center-prior.js";
import { conclude, type Frame } from "./conclude.js";
import { catalogDifferences } from "./difference-prior.js";
import { addVariance, invertOn, meanOf } from "./gaussian.js";
import { createHierarchy, leaveOneOutPriors, priorCovariance, refine } from "./hierarchy.js";
import { ItemPool } from "./item-pool.js";
import { predictorsOf } from "./item-prior.js";
import { type AlignedPart, tabulateItems } from "./item-table.js";
import type { OwnFits, RelativePart } from "./own-fits.js";
import { priceShares } from "./price-levels.js";
import { priceTestRate } from "./price-tests.js";

/** Rounds in which the items and the markets take turns. */
const ROUNDS = 10;
/** The share of the way that ν moves in a round. Two markets would otherwise push each other to and fro. */
const STEP = 0.7;

/** What varies within a part's items, in the frame's columns, of which `curve` is the curvature's. */
function withCurvature(
  { within, items }: RelativePart,
  change: Float64Array[],
  curve: number,
): Quadratic {
  const { measuredAt = 1, score = 0, information = 0 } = items.curvature ?? {};
  // The part's sensitivity is that at the usual price, less curvature · (measuredAt − 1).
  const row = change[curve].with(0, 1 - measuredAt);
  const { precision, shift } = changeQuadratic(within, change.with(curve, row));
  const at = positionOf("gamma", curve, change.length);
  precision[at * shift.length + at] += information;
  shift[at] += score;
  return { precision, shift };
}

/** A part in the frame's columns, with each price as a share of the item's reference price. */
function align(part: RelativePart, frame: Frame, references: number[]): AlignedPart {
  const { market, keys, items, weight, rate } = part;
  const dearness = { ...part.dearness, center: part.dearness.center - Math.log(rate) };
  const change = changeOfColumns({ ...part, dearness }, frame);
  const [before, { count: d, gap, curve }] = [change[0].length, extraColumns(frame.coding, frame)];
  const usualPrice = items.usualPrice.map((price) => price / rate);
  const price = items.price.map((share, i) => (share * usualPrice[i]) / references[keys[i]]);
  const x = new Float64Array(keys.length * d);
  for (const [j, row] of change.entries()) {
    for (const [k, entry] of row.entries()) {
      for (let i = 0; entry !== 0 && i < keys.length; i++)
        x[i * d + j] += entry * items.x[i * before + k];
    }
  }
  const suspicion = market === 0 ? TARGET_GAP.share : 1;
  for (const [i, share] of price.entries()) {
    x[i * d + gap] = suspicion * (share - 1);
    // The basis turns every γ about a share of 1, so this column adds curvature · bend(share).
    x[i * d + curve] = share === 1 ? 0 : -bend(share) / (share - 1);
  }
  const weighed = (values: Float64Array): Float64Array => values.map((value) => weight * value);
  return {
    market,
    keys,
    ownPrice: items.price,
    ownSlope: items.gamma && featureSlopes(items.x, items.gamma),
    within: scaled(withCurvature(part, change, curve), weight),
    items: {
      ...{ ...items, x, price, usualPrice, shiftVariance: items.shiftVariance / (weight + TINY) },
      expected: weighed(items.expected).map((count) => count + TINY),
      purchases: weighed(items.purchases),
      slopeScore: weighed(items.slopeScore),
      slopeInformation: weighed(items.slopeInformation),
    },
  };
}

function frameOf({ coding }: Problem, { slotSpans, matching }: OwnFits): Frame {
  const extras = { slotSpans, dearness: dearnessOf(matching.references), isCurved: true };
  const extended = extendCoding(coding, extras);
  const free = freeParameters(extended);
  return {
    coding,
    ...extras,
    size: 2 * extended.columns.length,
    free,
    basis: basisAt(extended, free, 1),
  };
}

export function estimateRelative(problem: Problem, fits: OwnFits): Estimate {
  const frame = frameOf(problem, fits);
  const { coding, slotSpans, size, free, basis } = frame;
  const { toNu, blocks } = basis;
  const { references } = fits.matching;
  const parts = fits.relative.map((part) => align(part, frame, references));
  const extra = extraColumns(coding, frame);
  const predictors = predictorsOf(parts, references.length, extra);
  const pool = new ItemPool(parts, fits.absolute.length, predictors, extra.count);

  // Evidence with no item effects may have mistaken appeal for price, so it is held loosely.
  const doubt = Float64Array.from(blocks, (block) => FORMAT_1_DOUBT[block] ** 2);
  const loose = fits.withoutItems.map((quadratic) =>
    quadratic
      ? addVariance(
          substitute(
            changeQuadratic(quadratic, changeOfColumns({ coding, slotSpans }, frame)),
            toNu,
          ),
          doubt,
        )
      : zeroQuadratic(blocks.length),
  );
  const likelihoodOf = (h: number): Quadratic =>
    parts.reduce(
      (all, { market, within }, k) =>
        market === h ? join(all, substitute(join(within, pool.likelihoodOf(k)), toNu)) : all,
      loose[h],
    );
  const sizes = catalogSizes(frame, priceShares(parts, references.length, extra));
  const hierarchy = createHierarchy(loose, {
    intercepts: substitute(interceptPrior(size, ELASTICITY), toNu),
    sizes,
    expected: catalogDifferences(blocks, sizes),
  });
  const { members } = hierarchy;
  let nus: Float64Array[] = [];
  for (let round = 1; round <= ROUNDS; round++) {
    for (const [h, member] of members.entries()) member.likelihood = likelihoodOf(h);
    refine(hierarchy);
    const priorOf = leaveOneOutPriors(hierarchy);
    nus = members.map(({ likelihood }, h) => {
      const nu = combine(toNu, meanOf(join(likelihood, priorOf(h).prior)), size);
      return round === 1 || round === ROUNDS
        ? nu
        : addScaled(
            nus[h].map((value) => (1 - STEP) * value),
            nu,
            STEP,
          );
    });
    pool.update(nus);
  }

  const { center, prior } = leaveOneOutPriors(hierarchy)(0);
  const information = beliefInNu(join(members[0].likelihood, prior), basis).precision;
  const covariance = invertOn(information, free);
  // The markets share their items, so however many there are, a brand cannot be told any better from
  // the items that happen to bear it than in the largest alone. The messages leave that doubt out.
  const largest = parts.reduce(
    (best, { keys }, k) => (keys.length > parts[best].keys.length ? k : best),
    0,
  );
  const before = priorCovariance(hierarchy, toNu, size);
  const floor = join(parts[largest].within, {
    ...zeroQuadratic(size),
    precision: invertOn(before, free),
  });
  const [alone, helped] = [true, false].map((isAlone) =>
    invertOn(join(floor, pool.likelihoodOf(largest, isAlone)).precision, free),
  );
  addScaled(addScaled(covariance, alone), helped, -1);

  const estimate = conclude(problem, frame, {
    hierarchy,
    center,
    nu: nus[0],
    covariance,
    slotCounts: fits.slotCounts,
    explorationRate: priceTestRate(parts, nus[0], covariance),
  });
  const shares = fits.relative.map(({ priceRange }) => priceRange);
  return {
    ...estimate,
    items: tabulateItems({
      frame,
      parts,
      pool,
      matching: fits.matching,
      nus,
      covariance,
      before,
    }),
    relativePrices: {
      min: Math.min(...shares.map(({ min }) => min)),
      max: Math.max(...shares.map(({ max }) => max)),
    },
  };
}
