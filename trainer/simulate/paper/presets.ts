import { z } from "zod";
import { capacitySchema } from "../../../shared/schema/fields.js";
import { LIMITS } from "../../../shared/schema/limits.js";
import { SCENARIOS } from "./world.js";

const listOf = <Entry extends z.ZodType>(entry: Entry) =>
  z
    .array(entry)
    .min(1)
    .transform((entries) => [...new Set(entries)]);

/** Every combination of the lists is run once per seed. */
export const experimentSchema = z.object({
  scenario: listOf(z.enum(SCENARIOS)),
  features: listOf(
    z
      .int()
      .min(1)
      .max(Math.min(LIMITS.features, LIMITS.columns - 1)),
  ),
  /** s0 as a share of d. */
  sparsity: listOf(z.number().min(0).max(2)),
  items: listOf(z.int().min(1).max(LIMITS.requestItems)),
  /** The H of a policy that does not name its own. */
  sources: listOf(z.int().min(0)),
  policies: listOf(z.string()),
  capacity: capacitySchema,
  horizon: z.int().min(1),
  seeds: z.int().min(1),
  firstSeed: z.int().min(0),
});

export type Experiment = z.output<typeof experimentSchema>;

const BASELINES = ["cap", "m3p", "ons-mpp"];

const base: Experiment = {
  scenario: ["independent"],
  features: [10],
  sparsity: [0.2],
  items: [30],
  sources: [0, 1, 3, 5],
  policies: ["tjap", "pool", ...BASELINES],
  capacity: 5,
  horizon: 2000,
  seeds: 10,
  firstSeed: 1,
};

export const PRESETS = {
  quick: { ...base, policies: ["adaptive:5", ...base.policies], seeds: 3 },
  paper: { ...base, features: [10, 20, 50], sparsity: [0.2, 0.3], items: [30, 100] },
  adaptive: {
    ...base,
    scenario: ["independent", "common", "unrelated", "all-unrelated"],
    features: [10, 20, 50],
    policies: ["adaptive:5", "adaptive:0", "tjap:5", "pool:5", ...BASELINES],
  },
  covariate: {
    ...base,
    scenario: ["independent", "covariate"],
    policies: ["tjap:5", "tjap:5:covariateShift=chi2/capped/importance"],
  },
  // Constants are chosen on seeds that no reported figure uses.
  tuning: {
    ...base,
    scenario: ["independent", "common", "unrelated"],
    features: [10, 20],
    sources: [0, 5],
    seeds: 6,
    firstSeed: 1000,
  },
} satisfies Record<string, Experiment>;
