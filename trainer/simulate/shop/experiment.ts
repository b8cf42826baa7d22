import { Piscina } from "piscina";
import { z } from "zod";
import { mean, standardError } from "../../../shared/math/sum.js";
import { capacitySchema } from "../../../shared/schema/fields.js";
import { type Method, methodSchema } from "../../../shared/schema/fit-options.js";
import { LIMITS } from "../../../shared/schema/limits.js";
import { type PricingScope, scopeSchema } from "../../../shared/schema/settings.js";
import { packageFile } from "../../files/package-files.js";
import type { Launch } from "./run.js";
import type { Task } from "./shop-thread.js";
import { ORDINARY, SHOP_SCENARIOS, SHOP_VARIATIONS } from "./world.js";

const namesOf = <Name extends string>(table: Record<Name, unknown>) =>
  z.array(z.enum(Object.keys(table) as Name[])).min(1);

const justOne = (entry: z.ZodInt, usual: number) =>
  z.array(entry).length(1, "expected one number").default([usual]);

/** Every combination of scenario, variation, policy and scope is run once per seed. */
export const shopExperimentSchema = z.object({
  scenario: namesOf(SHOP_SCENARIOS).prefault(Object.keys(SHOP_SCENARIOS) as []),
  variation: namesOf(SHOP_VARIATIONS).default(["none"]),
  policies: z
    .array(methodSchema.exclude(["mle"]))
    .min(1)
    .default(["adaptive", "tjap"]),
  scope: z.array(scopeSchema).min(1).default(["visitor"]),
  sources: justOne(z.int().min(1).max(100), ORDINARY.oldMarkets),
  items: justOne(z.int().min(1).max(LIMITS.requestItems), ORDINARY.itemsPerPage),
  capacity: capacitySchema.default(ORDINARY.capacity),
  horizon: z.int().min(1).default(ORDINARY.visits),
  seeds: z.int().min(1).default(4),
  firstSeed: z.int().min(0).default(1),
});

type Case = { scenario: string; variation: string; policy: Method; scope: PricingScope };

/** `possible` and `lift` are the profit of the best offers and of the policy, over the unaided shop's. */
export type ShopSummary = Case & {
  seeds: number;
  possible: number;
  lift: number;
  worstLift: number;
  score: number;
  error: number | null;
  worstScore: number;
  coverage: number;
};

function summarize(runs: Launch[]): Omit<ShopSummary, keyof Case> {
  const lifts = runs.map(({ profit, unaided }) => profit / unaided - 1);
  const scores = runs.map(({ score }) => score);
  return {
    seeds: runs.length,
    possible: mean(runs.map(({ best, unaided }) => best / unaided - 1)),
    lift: mean(lifts),
    worstLift: Math.min(...lifts),
    score: mean(scores),
    error: standardError(scores),
    worstScore: Math.min(...scores),
    coverage: mean(runs.map(({ coverage }) => coverage)),
  };
}

/** Launches each shop by each policy, on worker threads. */
export async function runShops(
  experiment: z.output<typeof shopExperimentSchema>,
  { threads, onProgress }: { threads: number; onProgress(message: string): void },
): Promise<{ summary: ShopSummary[]; seeds: (Case & Launch & { seed: number })[] }> {
  const sizes = {
    oldMarkets: experiment.sources[0],
    itemsPerPage: experiment.items[0],
    capacity: experiment.capacity,
    visits: experiment.horizon,
  };
  const cases = experiment.scenario.flatMap((scenario) =>
    experiment.variation.flatMap((variation) =>
      experiment.policies.flatMap((policy) =>
        experiment.scope.map((scope) => ({ scenario, variation, policy, scope })),
      ),
    ),
  );
  const seeds = Array.from({ length: experiment.seeds }, (_, i) => experiment.firstSeed + i);
  const filename = packageFile("dist", "shop-thread.js");
  const pool = new Piscina<Task, Launch>({ filename, minThreads: 0, maxThreads: threads });
  let done = 0;
  async function run(which: (typeof cases)[number], seed: number) {
    const changes = { ...SHOP_SCENARIOS[which.scenario], ...SHOP_VARIATIONS[which.variation] };
    const result = await pool.run({
      seed,
      changes: { ...changes, ...sizes },
      method: which.policy,
      scope: which.scope,
    });
    onProgress(`${++done} of ${cases.length * seeds.length} runs`);
    return { ...which, seed, ...result };
  }
  const runs = await Promise.all(
    cases.map((which) => Promise.all(seeds.map((seed) => run(which, seed)))),
  ).finally(() => pool.destroy());
  return {
    summary: cases.map((which, i) => ({ ...which, ...summarize(runs[i]) })),
    seeds: runs.flat(),
  };
}
