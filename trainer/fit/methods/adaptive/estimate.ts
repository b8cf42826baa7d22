import { sum } from "../../../../shared/math/sum.js";
import { freeParameters } from "../../../../shared/model/covariance.js";
import { FORM, ITEMS_PER_COLUMN } from "../../constants/adaptive.js";
import { extendCoding } from "../../effects/extra-columns.js";
import { join, type Quadratic } from "../../likelihood/objective.js";
import { decisionsOf, type Estimate, marketsOf, type Problem } from "../../problem/problem.js";
import { interceptPrior } from "../../summary/base-prior.js";
import { basisAt, beliefInNu, lowestUsualPrice, substitute } from "./basis.js";
import { catalogSizes, paperSizes } from "./center-prior.js";
import { conclude } from "./conclude.js";
import { catalogDifferences, paperDifferences } from "./difference-prior.js";
import { invertOn } from "./gaussian.js";
import { createHierarchy, leaveOneOutPriors, refine } from "./hierarchy.js";
import { fitEach, type OwnFits, ROUGH } from "./own-fits.js";
import { estimateRelative } from "./relative.js";

/** Rounds of expectation propagation, run before and after refitting small markets. */
const ROUNDS = 5;
/** With this many decisions per parameter, a market's quadratic holds wherever the others pull it. */
const AMPLE = 40;

/** The paper's form, in which features and the price itself explain everything. */
function estimateAbsolute(problem: Problem, own: OwnFits): Estimate {
  const { absolute, relative, slotSpans, slotCounts, matching } = own;
  const { coding, target, sources } = problem;
  const extended = extendCoding(coding, { slotSpans });
  const [size, free] = [2 * extended.columns.length, freeParameters(extended)];
  const isCatalog = relative.length > 0;
  const hasManyItems =
    isCatalog && matching.references.length >= ITEMS_PER_COLUMN * coding.columns.length;
  // A catalogue's keenness is that at its average price, and its thrift turns about that price.
  const basis = basisAt(extended, free, hasManyItems ? 1 : lowestUsualPrice(problem));
  const { toNu, blocks } = basis;
  const frame = { coding, slotSpans, size, free, basis };
  const sizes = isCatalog ? catalogSizes(frame) : paperSizes(frame);
  const fits = [...absolute];
  const hierarchy = createHierarchy(
    fits.map(({ quadratic }) => substitute(quadratic, toNu)),
    {
      intercepts: substitute(interceptPrior(size), toNu),
      sizes,
      expected: hasManyItems ? catalogDifferences(blocks, sizes) : paperDifferences(blocks),
    },
  );

  function debias(h: number, prior: Quadratic, tolerance?: number): void {
    fits[h] = fits[h].under(beliefInNu(prior, basis), tolerance);
    hierarchy.members[h].likelihood = substitute(fits[h].quadratic, toNu);
  }

  for (let round = 0; round < ROUNDS; round++) refine(hierarchy);
  const firstPriors = leaveOneOutPriors(hierarchy);
  for (const [h, { log, decisions }] of [target, ...sources].entries()) {
    if (log && decisions < AMPLE * free.length) debias(h, firstPriors(h).prior, ROUGH);
  }
  for (let round = 0; round < ROUNDS; round++) refine(hierarchy);
  const { center, prior } = leaveOneOutPriors(hierarchy)(0);
  debias(0, prior, 1e-6);

  const { nu, quadratic } = fits[0];
  const covariance = invertOn(join(quadratic, beliefInNu(prior, basis)).precision, free);
  return conclude(problem, frame, { hierarchy, center, nu, covariance, slotCounts });
}

/**
 * The data chooses the form. The paper's reads price sensitivity from the differences between items,
 * so it needs enough price changes within items to check that reading. Evidence that has no item
 * effects is given up only for good reason.
 */
function favoursRelative(problem: Problem, { relative }: OwnFits): boolean {
  if (relative.length === 0) return false;
  const share = sum(relative.map(({ decisions }) => decisions)) / decisionsOf(marketsOf(problem));
  const information = sum(
    relative.map(({ weight, items }) => weight * sum(items.slopeInformation)),
  );
  if (share > 0.5 && information < FORM.information) return true;
  const logBayesFactor = sum(relative.map((part) => part.weight * part.logBayesFactor));
  return logBayesFactor + FORM.logOdds * (2 * share - 1) > 0;
}

/**
 * Aggregate, then debias, with both amounts learned: every market, the target too, is a common
 * centre plus a sparse difference whose size the data decides. W is the target's posterior
 * precision, so it already allows for the bias of transfer.
 */
export function estimateAdaptive(problem: Problem): Estimate {
  const fits = fitEach(problem);
  return (favoursRelative(problem, fits) ? estimateRelative : estimateAbsolute)(problem, fits);
}
