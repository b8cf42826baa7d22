import { z } from "zod";
import { InputError } from "../../shared/errors.js";
import { estimationSchema } from "../../shared/schema/fit-options.js";
import { parse } from "../../shared/schema/parse.js";
import { constantsOf } from "../fit/methods/paper/tuning.js";
import { capSchema, createCap } from "./policies/cap.js";
import { createM3p, m3pSchema } from "./policies/m3p.js";
import { createOnsMpp, onsMppSchema } from "./policies/ons-mpp.js";
import { createAdaptive, createEpisodic } from "./policies/served.js";
import type { Contestant } from "./run.js";
import { TUNED } from "./tuned.js";
import type { Learner, Setup } from "./world/learner.js";

export type Constants = Record<string, number | string>;

type Method = {
  title: string;
  /** The fewest sources that it runs with, or null if it uses none. */
  minSources: number | null;
  defaultsOf(sources: number): Constants;
  prepare(constants: Constants): (setup: Setup) => Learner;
};

function checked<Schema extends z.ZodType>(
  schema: Schema,
  create: (setup: Setup, constants: z.output<Schema>) => Learner,
): Method["prepare"] {
  return (given) => {
    const constants = parse(schema, given, "policy");
    return (setup) => create(setup, constants);
  };
}

function episodic(method: "tjap" | "pooled"): Method["prepare"] {
  const { tuning, covariateShift } = estimationSchema.shape;
  return checked(
    tuning.unwrap().extend({ covariateShift }),
    (setup, { covariateShift, ...tuning }) =>
      createEpisodic(setup, { method, covariateShift, tuning }),
  );
}

const METHODS = {
  adaptive: {
    title: "Adaptive",
    minSources: 0,
    defaultsOf: () => ({}),
    prepare: checked(z.strictObject({}), createAdaptive),
  },
  tjap: {
    title: "Algorithm 1",
    minSources: 0,
    defaultsOf: (sources) => constantsOf("tjap", sources),
    prepare: episodic("tjap"),
  },
  pool: {
    title: "Pool",
    minSources: 1,
    defaultsOf: (sources) => constantsOf("pooled", sources),
    prepare: episodic("pooled"),
  },
  cap: {
    title: "CAP",
    minSources: null,
    defaultsOf: () => TUNED.cap,
    prepare: checked(capSchema, createCap),
  },
  m3p: {
    title: "M3P",
    minSources: null,
    defaultsOf: () => TUNED.m3p,
    prepare: checked(m3pSchema, createM3p),
  },
  "ons-mpp": {
    title: "ONS-MPP",
    minSources: null,
    defaultsOf: () => TUNED["ons-mpp"],
    prepare: checked(onsMppSchema, createOnsMpp),
  },
} satisfies Record<string, Method>;

export type PolicyName = keyof typeof METHODS;

/** Plain data, so that it can go to a thread. `constants` holds the defaults too. */
export type PolicySpec = { name: PolicyName; sources: number; constants: Constants; label: string };

export function contestantOf({ name, sources, constants }: PolicySpec): Contestant {
  return { sources, createLearner: METHODS[name].prepare(constants) };
}

export function policyOf(name: PolicyName, sources: number, changes: Constants = {}): PolicySpec {
  const { title, minSources, defaultsOf, prepare }: Method = METHODS[name];
  const constants = { ...defaultsOf(sources), ...changes };
  prepare(constants);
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
  const { minSources }: Method = METHODS[name];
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
