// Every constant that shapes what `adaptive` believes, with where it comes from. "Simulated" ones
// were chosen on seeds 2000 to 2011 of the paper's world. Utilities are over a feature's range.

/** The average item at the average price. Wide enough for any shop: they only keep a fit finite. */
export const UTILITY = { mean: -1.5, deviation: 3 };
export { ABSOLUTE_SENSITIVITY as SENSITIVITY } from "../../../shared/model/elasticity.js";

/**
 * How a market's coefficients differ from the centre: most by an everyday amount, and a share of
 * them by much more. Each is a mixture of normals with these `deviations`. Simulated.
 */
export const DIFFERENCES = {
  deviations: [0.015, 0.05, 0.12, 0.3, 0.7, 1.5, 4],
  /** The chance of each everyday deviation before any data. Tastes differ more than sensitivity. */
  everyday: {
    intercept: [0.35, 0.2, 0.15, 0.15, 0.11, 0.04],
    theta: [0.3, 0.17, 0.14, 0.12, 0.23, 0.04],
    gamma: [0.55, 0.2, 0.12, 0.08, 0.04, 0.01],
  },
  outliers: [0, 0, 0, 0.3, 0.55, 0.14, 0.01],
  outlierShares: [0.01, 0.07, 0.2],
  /** How far the size of the other markets' differences foretells a market's own. */
  likeness: 0.6,
};

/** The optimism of (8), in standard errors. Simulated. */
export const ALPHA = 0.2;

/**
 * Offers are random while price sensitivity's standard error is over `knownWithin` of it, which is
 * where a 95% interval reaches zero, and then for at most `maxRate` of visitors.
 */
export const EXPLORATION = { knownWithin: 0.5, maxRate: 0.5 };

/** Correlations between two visits of one visitor. Chosen on the yogurt panel. */
export const REPEATS = {
  correlations: [0, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9],
  chances: [0.05, 0.05, 0.1, 0.15, 0.2, 0.2, 0.15, 0.07, 0.03],
  /** Deviations added to the estimate: too low a value lets a few people move prices. */
  caution: 2,
  /** An id with this many visits, and most of a market's, is a placeholder such as "guest". */
  placeholderVisits: 300,
};

/** Shocks that move many decisions together. Chosen on the orange juice stores. */
export const STREAKS = {
  batch: 50,
  /** The other markets' streaks count for at most this many of a market's own batches. */
  borrowedBatches: 6,
  /** Shocks fall on a few directions and come in all sizes, so their average understates them. */
  severity: 6,
  maxDiscount: 8,
};
