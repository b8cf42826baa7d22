// Aggregate, then debias, item by item: an item's effect in a market is one that all markets share,
// plus the market's own. Both are normal, with variances that are learned. Messages pass between the
// items and the markets' ν, as in belief propagation, whose means are exact once it has settled.
import { sum } from "../../../../shared/math/sum.js";
import { ITEMS } from "../../constants/adaptive.js";
import { featureLevels, regress } from "../../effects/item-evidence.js";
import { dot, type Quadratic } from "../../likelihood/objective.js";
import {
  fitItemPrior,
  type ItemPrior,
  type Message,
  type PooledPart,
  type Predictors,
} from "./item-prior.js";

export type Belief = Record<"mean" | "variance", Float64Array>;

type State = PooledPart & {
  /** The parabola that stands in for each item's likelihood: its peak and its curvature. */
  peak: Float64Array;
  curvature: Float64Array;
  /** The peak less the features' share and the common shift: the item's effect by this part alone. */
  residual: Float64Array;
  /** What everything else says of those effects. */
  cavity: Belief;
};

/** The parabola is moved at most this far from where its log was fitted. */
const REACH = 2;
const SCALE_ROUNDS = 2;

export class ItemPool {
  /** The variance of the shared effects about their prior means, and by market that of its own. */
  shared = ITEMS.shared ** 2;
  local: number[];
  private readonly states: State[];
  /** By market, what its parts say of its items' effects. */
  private readonly messages: Message[];
  /** What all sales say of the shared effects, and the belief in them with their prior. */
  private readonly sales: Message;
  private readonly total: Message;
  private prior: ItemPrior;
  private readonly itemCount: number;

  constructor(
    parts: PooledPart[],
    markets: number,
    private readonly predictors: Predictors,
    private readonly d: number,
  ) {
    this.itemCount = predictors.isKnown.length;
    this.local = Array(markets).fill(ITEMS.local ** 2);
    this.messages = this.local.map(() => this.noMessage());
    this.sales = this.noMessage();
    this.total = this.noMessage();
    this.prior = fitItemPrior(predictors, this.sales, this.shared);
    this.states = parts.map((part) => {
      const { level, expected, purchases } = part.items;
      const variance = level.map(() => this.shared + ITEMS.local ** 2);
      return {
        ...part,
        peak: level.map((value, i) => value + purchases[i] / expected[i] - 1),
        curvature: expected.slice(),
        residual: new Float64Array(level.length),
        cavity: { mean: new Float64Array(level.length), variance },
      };
    });
  }

  /** The variance of an item's effect in a market, when nothing is known of it but its features. */
  unseenIn(market: number): number {
    return this.shared + this.prior.explained + this.local[market];
  }

  /** What a part's items say of its market's ν. With `alone`, as if no other part had those items. */
  likelihoodOf(part: number, alone = false): Quadratic {
    const { items, market, peak, curvature, cavity } = this.states[part];
    const unknown = this.unseenIn(market);
    return regress(items, this.d, {
      values: peak.map((value, i) => value - cavity.mean[i]),
      precisions: curvature.map(
        (value, i) => value / (1 + value * (alone ? unknown : cavity.variance[i])),
      ),
    });
  }

  /** Takes in each market's ν, learns the variances, and passes the news to every part. */
  update(nus: Float64Array[]): void {
    for (const { precision, shift } of this.messages) {
      precision.fill(0);
      shift.fill(0);
    }
    for (const state of this.states) {
      this.reread(state, nus[state.market]);
      const { precision, shift } = this.messages[state.market];
      state.keys.forEach((key, i) => {
        precision[key] += state.curvature[i];
        shift[key] += state.curvature[i] * state.residual[i];
      });
    }
    for (let round = 0; round < SCALE_ROUNDS; round++) {
      this.aggregate();
      this.learnLocal();
      this.learnShared();
    }
    this.aggregate();
    for (const { market, keys, curvature, residual, cavity } of this.states) {
      const { mean, variance } = this.beliefIn(market);
      keys.forEach((key, i) => {
        cavity.variance[i] = 1 / Math.max(1 / variance[key] - curvature[i], 1e-3);
        cavity.mean[i] =
          cavity.variance[i] * (mean[key] / variance[key] - curvature[i] * residual[i]);
      });
    }
  }

  /** Every item's whole effect in a market. */
  beliefIn(market: number): Belief {
    const [{ precision, shift }, local] = [this.messages[market], this.local[market]];
    const { precision: variance, shift: mean } = this.noMessage();
    for (let k = 0; k < this.itemCount; k++) {
      const passed = 1 / (1 + precision[k] * local);
      const others = this.total.precision[k] - passed * precision[k];
      const before = 1 / others + local;
      variance[k] = 1 / (1 / before + precision[k]);
      mean[k] =
        variance[k] * ((this.total.shift[k] - passed * shift[k]) / others / before + shift[k]);
    }
    return { mean, variance };
  }

  private noMessage(): Message {
    return { precision: new Float64Array(this.itemCount), shift: new Float64Array(this.itemCount) };
  }

  /** Moves each parabola to the item's level as it now seems, which matters where few were sold. */
  private reread({ items, peak, curvature, residual, cavity }: State, nu: Float64Array): void {
    const features = featureLevels(items, nu);
    const weights = curvature.map((value, i) => value / (1 + value * cavity.variance[i]));
    const misses = peak.map((value, i) => value - features[i] - cavity.mean[i]);
    const shift = dot(weights, misses) / (sum(weights) + 1 / items.shiftVariance);
    for (let i = 0; i < peak.length; i++) {
      const level = peak[i] - (misses[i] - shift) * (1 - weights[i] * cavity.variance[i]);
      const move = Math.max(-REACH, Math.min(REACH, level - items.level[i]));
      curvature[i] = items.expected[i] * Math.exp(move);
      peak[i] = items.level[i] + move + items.purchases[i] / curvature[i] - 1;
      residual[i] = peak[i] - features[i] - shift;
    }
  }

  private aggregate(): void {
    const { sales, total } = this;
    sales.precision.fill(0);
    sales.shift.fill(0);
    this.messages.forEach(({ precision, shift }, market) => {
      for (let k = 0; k < this.itemCount; k++) {
        const passed = 1 / (1 + precision[k] * this.local[market]);
        sales.precision[k] += passed * precision[k];
        sales.shift[k] += passed * shift[k];
      }
    });
    this.prior = fitItemPrior(this.predictors, sales, this.shared);
    this.prior.variance.forEach((variance, k) => {
      total.precision[k] = sales.precision[k] + 1 / variance;
      total.shift[k] = sales.shift[k] + this.prior.mean[k] / variance;
    });
  }

  /** MacKay's update: the effects' squares over the number of them that the data determines. */
  private learnShared(): void {
    const { total, prior } = this;
    const shares = prior.variance.map((variance) => this.shared / variance);
    const effects = shares.map(
      (share, k) => share * (total.shift[k] / total.precision[k] - prior.mean[k]),
    );
    const known = dot(
      shares,
      total.precision.map((value, k) => 1 - 1 / (value * prior.variance[k])),
    );
    const { priorItems } = ITEMS;
    this.shared = (dot(effects, effects) + priorItems * ITEMS.shared ** 2) / (known + priorItems);
  }

  /**
   * The same for each market's own effects. A market whose ids mean other things gets a wide variance,
   * and so neither lends nor borrows. Exposure is left out here: merchants know their own markets'
   * tastes, so those seem closer to it than a new market's will be.
   */
  private learnLocal(): void {
    const { sales } = this;
    const totals = sales.precision.map((value) => value + 1 / (this.shared + this.prior.explained));
    const own = this.messages.map(({ precision, shift }, market) => {
      const local = this.local[market];
      let [squares, determined] = [0, 0];
      for (let k = 0; k < totals.length; k++) {
        const share = local / (1 + precision[k] * local);
        squares += (share * (shift[k] - (precision[k] * sales.shift[k]) / totals[k])) ** 2;
        determined += share * precision[k] * (1 - (share * precision[k]) / local / totals[k]);
      }
      return { squares, determined };
    });
    const { priorItems, marketItems } = ITEMS;
    const usual =
      (sum(own.map(({ squares }) => squares)) + priorItems * ITEMS.local ** 2) /
      (sum(own.map(({ determined }) => determined)) + priorItems);
    this.local = own.map(
      ({ squares, determined }) => (squares + marketItems * usual) / (determined + marketItems),
    );
  }
}
