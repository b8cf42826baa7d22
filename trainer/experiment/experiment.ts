import { profitOf } from "../../shared/policy/rules/tax.js";
import type { ArmReport, ExperimentReport, Lift } from "../../shared/schema/report.js";
import type { Rollout } from "../../shared/schema/rollout.js";
import { liftOf, type Moments, meanOf } from "./confidence-sequence.js";
import { checkSampleRatio } from "./sample-ratio.js";

const ALPHA = 0.05;
/** When the history has this many points, every second one is dropped. */
const MOST_POINTS = 80;
const METRICS = ["revenue", "profit", "conversion"] as const;

type Metric = (typeof METRICS)[number];
type Totals = Record<Metric, Moments>;

/** One settled decision in an arm. */
export type Exposure = {
  arm: string;
  visitor: string;
  time: number;
  bought: { price: number; cost?: number; taxRate?: number } | null;
  hasCosts: boolean;
  /** The model that made the offer, if one did. */
  model?: string | null;
};

export type ExperimentTally = {
  add(exposure: Exposure): void;
  report(): ExperimentReport;
  /** Of the models that an arm served, the one that earned most clearly less than the control. */
  worstModel(arm: number): string | undefined;
};

type Arm = {
  add(exposure: Exposure): void;
  totals: Totals;
  counts: Pick<ArmReport, "decisions" | "purchases">;
  byModel: Map<string, { decisions: number; revenue: number; profit: number }>;
};

type Point = { time: number; totals: Totals[] };

/** The first arm at list prices, or failing that the first. */
function controlOf({ arms }: Rollout): number {
  const rank = ({ policy, weight }: Rollout["arms"][number]): number =>
    weight === 0 ? 3 : ["list", "shadow", "model"].indexOf(policy);
  return arms.map(rank).indexOf(Math.min(...arms.map(rank)));
}

function verdictOf({ lower, upper }: Lift): ArmReport["verdict"] {
  if (lower !== null && lower > 0) return "better";
  return upper !== null && upper < 0 ? "worse" : "undecided";
}

function createArm(): Arm {
  const none = (): Moments => ({ visitors: 0, buyers: 0, sum: 0, squares: 0 });
  const totals: Totals = { revenue: none(), profit: none(), conversion: none() };
  /** Null until the visitor buys, which most never do. */
  const visitors = new Map<string, Record<Metric, number> | null>();
  const counts = { decisions: 0, purchases: 0 };
  const byModel: Arm["byModel"] = new Map();

  function add({ visitor, bought, model }: Exposure): void {
    counts.decisions++;
    if (model) {
      const earned = byModel.get(model) ?? { decisions: 0, revenue: 0, profit: 0 };
      earned.decisions++;
      earned.revenue += bought?.price ?? 0;
      earned.profit += bought ? profitOf(bought) : 0;
      byModel.set(model, earned);
    }
    const before = visitors.get(visitor);
    if (before === undefined) {
      visitors.set(visitor, null);
      for (const metric of METRICS) totals[metric].visitors++;
    }
    if (!bought) return;
    counts.purchases++;
    const after = {
      revenue: (before?.revenue ?? 0) + bought.price,
      profit: (before?.profit ?? 0) + profitOf(bought),
      conversion: 1,
    };
    visitors.set(visitor, after);
    for (const metric of METRICS) {
      const was = before?.[metric] ?? 0;
      totals[metric].buyers += Number(!before);
      totals[metric].sum += after[metric] - was;
      totals[metric].squares += after[metric] ** 2 - was ** 2;
    }
  }
  return { add, totals, counts, byModel };
}

/** Sums each visitor's decisions, given in order of time, and compares the arms by visitor. */
export function createExperimentTally(rollout: Rollout): ExperimentTally {
  const arms = rollout.arms.map(createArm);
  const byName = new Map(rollout.arms.map(({ name }, i) => [name, arms[i]]));
  const control = controlOf(rollout);
  // Shared among the comparisons, so that more arms bring no more false alarms.
  const alpha = ALPHA / Math.max(1, arms.length - 1);
  let points: Point[] = [];
  let [count, spacing, latest, hasCosts] = [0, 8, 0, false];

  const snapshot = (): Point => ({
    time: latest,
    totals: arms.map(({ totals }) => structuredClone(totals)),
  });

  function describeArm(i: number, metric: ExperimentReport["metric"]): ArmReport {
    const { name, weight } = rollout.arms[i];
    const { totals, counts } = arms[i];
    const liftIn = (of: Metric, all: Totals[] = arms.map((arm) => arm.totals)): Lift =>
      liftOf(all[i][of], all[control][of], alpha);
    const results = {
      name,
      weight,
      visitors: totals.revenue.visitors,
      ...counts,
      conversion: meanOf(totals.conversion),
      revenuePerVisitor: meanOf(totals.revenue),
      profitPerVisitor: meanOf(totals.profit),
    };
    if (i === control) return { ...results, lift: null, verdict: "control", history: [] };
    return {
      ...results,
      lift: {
        revenue: liftIn("revenue"),
        profit: liftIn("profit"),
        conversion: liftIn("conversion"),
      },
      verdict: verdictOf(liftIn(metric)),
      history: (count % spacing === 0 ? points : [...points, snapshot()]).map((point) => ({
        time: new Date(point.time).toISOString(),
        visitors: point.totals[i].revenue.visitors,
        lift: liftIn(metric, point.totals),
      })),
    };
  }

  return {
    add(exposure) {
      const arm = byName.get(exposure.arm);
      if (!arm) return;
      arm.add(exposure);
      latest = exposure.time;
      hasCosts ||= exposure.hasCosts;
      if (++count % spacing === 0) points.push(snapshot());
      if (points.length < MOST_POINTS) return;
      points = points.filter((_, k) => k % 2 === 1);
      spacing *= 2;
    },
    worstModel(i) {
      const metric = hasCosts ? "profit" : "revenue";
      const usual = arms[control].totals[metric].sum / arms[control].counts.decisions;
      // Each model's shortfall over its noise, which grows as the root of its decisions.
      const scores = [...arms[i].byModel].map(([model, { decisions, [metric]: earned }]) => {
        return { model, score: (usual * decisions - earned) / Math.sqrt(decisions) };
      });
      return scores.sort((a, b) => b.score - a.score)[0]?.model;
    },
    report() {
      const { seed, coverage } = rollout;
      const metric = hasCosts ? "profit" : "revenue";
      const reports = arms.map((_, i) => describeArm(i, metric));
      const sampleRatio = checkSampleRatio(
        reports.map((arm) => arm.visitors),
        reports.map((arm) => arm.weight),
        coverage,
      );
      return { seed, coverage, metric, confidence: 1 - ALPHA, arms: reports, sampleRatio };
    },
  };
}
