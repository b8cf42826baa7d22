import { z } from "zod";
import { InputError } from "../../../shared/errors.js";
import { estimationSchema } from "../../../shared/schema/fit-options.js";
import { parse } from "../../../shared/schema/parse.js";
import { constantsOf } from "../../fit/methods/paper/tuning.js";
import { capSchema, createCap } from "./cap.js";
import { createM3p, m3pSchema } from "./m3p.js";
import { createOnsMpp, onsMppSchema } from "./ons-mpp.js";
import type { Contestant } from "./run.js";
import { createAdaptive, createEpisodic } from "./served.js";
import type { Learner, Setup } from "./world.js";

export type Constants = Record<string, number | string>;

type Method = {
  title: string;
  /** The fewest sources that it runs with, or null if it uses none. */
  minSources: number | null;
  /** Checks the constants, and fills in those that were left out. */
  prepare(given: Constants, sources: number): Contestant & { constants: Constants };
};

function methodOf<Schema extends z.ZodType<Constants>>(
  title: string,
  schema: Schema,
  create: (setup: Setup, constants: z.output<Schema>) => Learner,
): Method {
  function prepare(given: Constants, sources: number): ReturnType<Method["prepare"]> {
    const constants = parse(schema, given, "policy");
    return { sources, constants, createLearner: (setup) => create(setup, constants) };
  }
  return { title, minSources: null, prepare };
}

function episodic(title: string, method: "tjap" | "pooled"): Method {
  const { tuning, covariateShift } = estimationSchema.shape;
  const { prepare } = methodOf(
    title,
    tuning.unwrap().extend({ covariateShift }),
    (setup, { covariateShift, ...tuning }) =>
      createEpisodic(setup, { method, covariateShift, tuning }),
  );
  return {
    title,
    minSources: method === "pooled" ? 1 : 0,
    prepare: (given, sources) => prepare({ ...constantsOf(method, sources), ...given }, sources),
  };
}

const METHODS = {
  adaptive: { ...methodOf("Adaptive", z.strictObject({}), createAdaptive), minSources: 0 },
  tjap: episodic("Algorithm 1", "tjap"),
  pool: episodic("Pool", "pooled"),
  cap: methodOf("CAP", capSchema, createCap),
  m3p: methodOf("M3P", m3pSchema, createM3p),
  "ons-mpp": methodOf("ONS-MPP", onsMppSchema, createOnsMpp),
};

export type PolicyName = keyof typeof METHODS;

/** Plain data, so that it can go to a thread. `constants` holds the defaults too. */
export type PolicySpec = { name: PolicyName; sources: number; constants: Constants; label: string };

export function contestantOf({ name, sources, constants }: PolicySpec): Contestant {
  return METHODS[name].prepare(constants, sources);
}

export function policyOf(name: PolicyName, sources: number, changes: Constants = {}): PolicySpec {
  const { title, minSources, prepare } = METHODS[name];
  const { constants } = prepare(changes, sources);
  const details = Object.entries(changes).map(([key, value]) =>
    typeof value === "string" ? value : `${key} = ${value}`,
  );
  const label = [title, ...(minSources === null ? [] : [`H = ${sources}`]), ...details].join(", ");
  return { name, sources, constants, label };
}

function refuse(text: string, reason: string): never {
  throw new InputError("invalid_policy", `Policy "${text}": ${reason}.`);
}

function expandPolicy(text: string, sourceCounts: number[]): PolicySpec[] {
  const [given, ...parts] = text.split(":");
  const names = Object.keys(METHODS) as PolicyName[];
  const name =
    names.find((known) => known === given) ?? refuse(text, `expected one of ${names.join(", ")}`);
  const { minSources } = METHODS[name];
  let counts = minSources === null ? [0] : sourceCounts.filter((count) => count >= minSources);
  let variants: Constants[] = [{}];
  for (const part of parts) {
    const [, key, values] = part.match(/^(\w+)=(.+)$/) ?? [];
    if (key) {
      const choices = values
        .split("/")
        .map((value) => (/^[-.\d]/.test(value) ? Number(value) : value));
      variants = variants.flatMap((rest) => choices.map((value) => ({ ...rest, [key]: value })));
    } else if (!/^\d+$/.test(part)) refuse(text, `"${part}" is neither H nor CONSTANT=VALUE`);
    else if (minSources === null) refuse(text, "it uses no sources");
    else if (Number(part) < minSources) refuse(text, "it needs a source");
    else counts = [Number(part)];
  }
  return counts.flatMap((count) => variants.map((changes) => policyOf(name, count, changes)));
}

/** Reads NAME[:H][:CONSTANT=VALUE/VALUE...]. A policy that names no H runs with each one given. */
export function expandPolicies(texts: string[], sourceCounts: number[]): PolicySpec[] {
  const policies = texts.flatMap((text) => expandPolicy(text, sourceCounts));
  return [...new Map(policies.map((policy) => [policy.label, policy])).values()];
}
