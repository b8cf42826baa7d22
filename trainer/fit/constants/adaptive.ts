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
  outliers: [0, 0, 0, 0.3, 0.55, 0.14, 0.01],
  outlierShares: [0.01, 0.07, 0.2],
};

/**
 * Before any data, the chance of each everyday deviation and of each share of outliers. `likeness` is
 * how far the size of the other markets' differences foretells a market's own. Simulated.
 */
export const EXPECTED_DIFFERENCES = {
  /** Tastes differ more than sensitivity. */
  everyday: {
    intercept: [0.35, 0.2, 0.15, 0.15, 0.11, 0.04],
    theta: [0.3, 0.17, 0.14, 0.12, 0.23, 0.04],
    gamma: [0.55, 0.2, 0.12, 0.08, 0.04, 0.01],
  },
  shares: [1 / 3, 1 / 3, 1 / 3],
  likeness: 0.6,
};

/**
 * The same where each item has a difference of its own, which leaves less to the features. Wider, and
 * the few items that a new market shows would pass for their whole category. Keenness, the average
 * item's utility, always differs, so a market that sells well at low prices is not taken to be thrifty.
 * On seeds 1 to 90 of the simulated shop.
 */
export const EXPECTED_IN_CATALOG = {
  everyday: {
    keenness: [0, 0, 0.2, 0.55, 0.2, 0.05],
    thrift: [0.02, 0.08, 0.3, 0.55, 0.045, 0.005],
    theta: [0.3, 0.3, 0.27, 0.11, 0.017, 0.003],
    gamma: [0.65, 0.2, 0.1, 0.04, 0.008, 0.002],
  },
  shares: [0.93, 0.05, 0.02],
  likeness: 0.9,
};

/**
 * In the paper's form, a catalogue needs this many items to a column for those priors. With fewer, a
 * feature stands for single items, and differs as widely. By judgement, after the orange juice stores.
 */
export const ITEMS_PER_COLUMN = 3;

/** The optimism of (8), in standard errors. Simulated. */
export const ALPHA = 0.2;

/**
 * Offers are random while price sensitivity's standard error is over `knownWithin` of it, which is
 * where a 95% interval reaches zero, and then for at most `maxRate` of visitors. A catalogue has
 * price tests in their place, for at most as many.
 */
export const EXPLORATION = { knownWithin: 0.5, maxRate: 0.5 };

/** `payback` was chosen on seeds 1 to 40 of the simulated shop, and the rest by judgement. */
export const PRICE_TESTS = {
  /** A market is expected to sell this many times what it has, or a typical source up to `mostAtLaunch`. */
  horizon: 2,
  mostAtLaunch: 1500,
  /** With fewer purchases than this, the sources' items stand in for those that it will sell. */
  ownItemsFrom: 100,
  /** Tests start and reach `maxRate` at these multiples of their cost. Refits teach a little for free. */
  payback: { from: 2, full: 4 },
  /**
   * They fade over the second half of this sum of squared price changes over the market's sales, which
   * is about 750 sales at 20%. An elasticity that they cannot reach, as of fixed items, would keep them on.
   */
  budget: 30,
};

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
  /** The share of the discount for a market with only the priors to fall back on. On yogurt too. */
  alone: 1 / 3,
};

/**
 * The typical item's elasticity where price is relative. The mean is that of 1,851 published
 * estimates (Bijmolt, van Heerde and Pieters, 2005). Categories and items spread around it in turn.
 * In the simulated shop a wider prior follows noise, and a narrower one is slow to learn a 4.
 */
export const ELASTICITY = { mean: 2.6, deviation: 1 };

/**
 * In a catalogue, the variances that the centre's coefficients start from. `gamma` is for all
 * features together. Those of γ were chosen on seeds 1 to 40 of the simulated shop.
 */
export const CATALOG_SIZES = {
  theta: 0.25,
  gamma: 0.15,
  /** What `gamma` gains for a feature that explains all the differences between items' usual prices. */
  productKind: 0.45,
  /**
   * For a feature of many levels, that variance counts for this many of them. With one, it follows
   * their noise outward, and 60 purchases can set two categories' elasticities 6 apart.
   */
  categoryFirmness: 4,
  dearness: { theta: 0.25, gamma: 0.04 },
  gap: 1,
};

/** The variance of a column's γ while a log is fitted by itself. */
export const OWN_FIT_GAMMA = 0.3;

/** How demand may bend in price. Utility that is linear in log price has a curvature of its elasticity. */
export const CURVATURE = {
  /**
   * The deviation about 0 that it starts from. On seeds 1 to 100 of the simulated shop, where a wider
   * one follows noise. The rest are by judgement.
   */
  deviation: 1,
  /** Clear evidence widens the deviation up to this. */
  widest: 2,
  /** No shoppers bend demand by more than this, give or take so many of a log's standard errors. */
  credible: { curvature: 6, errors: 3 },
  /** The curve bends while a price is within this share of the usual one. */
  reach: 0.5,
  /** No row counts for more of a bend than this, so one sale at a mistyped price cannot set it. */
  leverage: 0.1,
  /** A tangent keeps an item's sensitivity within this share of that at its usual price. */
  turn: 0.5,
};

/**
 * A merchant charges more where an item is better liked, so a gap between two markets' prices says
 * little of sensitivity. The target's prices are mostly the model's own, and get only this share of
 * that doubt. On seeds 1 to 6 of the simulated shop.
 */
export const TARGET_GAP = { share: 0.2 };

/** The variance that a slot's step from the one before starts from. Judgement. */
export const SLOT_STEP = 0.1 ** 2;

/** Pairs are a deviation and its chance before any data. All are by judgement, but `alpha`. */
export const ITEMS = {
  /** Where the deviations of an item's effect start: its part in all markets, and a market's own. */
  shared: 0.5,
  local: 0.25,
  /** Those count for as much as this many items, and the other markets' `local` for `marketItems`. */
  priorItems: 2,
  marketItems: 10,
  /** Of an item's own price sensitivity. */
  slopes: [
    [0.02, 0.25],
    [0.2, 0.25],
    [0.4, 0.25],
    [0.6, 0.12],
    [0.9, 0.08],
    [1.4, 0.05],
  ],
  /** Of the drift in its appeal over a week, and of a shock of its own that lasts one period. */
  drifts: [
    [0, 0.5],
    [0.03, 0.25],
    [0.07, 0.18],
    [0.15, 0.07],
  ],
  shocks: [
    [0, 0.6],
    [0.15, 0.25],
    [0.4, 0.15],
  ],
  /** The optimism about an item's appeal, in standard errors. On seeds 1 to 6 of the simulated shop. */
  alpha: 0.4,
};

/** How much an item was shown, as a sign of its appeal. All are by judgement, but `opening`. */
export const EXPOSURE = {
  /** The share of a log that counts. In simulated shops that rank by sales, a fifth already did harm. */
  opening: 0.1,
  /** The share of a log, at each end, whose dates may be wrong. */
  strayDates: 0.01,
  /** Showings added to every item's, so that none has the logarithm of 0. */
  padding: 0.3,
  /** Showings follow sales where they rise by this many standard errors after them. */
  clearExcess: 1.5,
  /** How many showings an item's rate over the whole opening counts for, beside its rate before a sale. */
  steadying: 2,
  /** An item that the opening lacks, where its later rate gives more than this, was not yet on sale. */
  missed: 3,
  /** The precision of the features' effects on exposure, and the deviation of its effect on utility. */
  ridge: 0.5,
  slope: 0.7,
};

/** Deviations and their chances, by judgement: a period's passing shock, and the level's weekly step. */
export const PERIODS = {
  shocks: [
    [0.01, 0.15],
    [0.05, 0.25],
    [0.1, 0.3],
    [0.2, 0.2],
    [0.4, 0.1],
  ],
  walks: [
    [0, 0.5],
    [0.02, 0.25],
    [0.05, 0.17],
    [0.12, 0.08],
  ],
  /** How much of an elasticity a shop-wide sale may borrow from the season that it falls in. */
  saleDeviation: 3,
};

/**
 * A catalogue starts with these log odds for item effects, since missing them costs far more than
 * assuming them. The odds fall, and turn, with the share of the evidence that could not show them.
 * With less `information` than this on the elasticity, from changes of price, item effects are kept.
 */
export const FORM = { logOdds: 5, information: 2 };

/** By how much the paper's form may be off in a shop that has item effects. From the simulated shop. */
export const FORMAT_1_DOUBT = { intercept: 2, theta: 0.7, gamma: 1 };
