import type { Method, Tuning } from "../../../../shared/schema/fit-options.js";

export type Constants = Required<Tuning>;

/** Chosen by `tjap simulate --tune`; docs/experiments.md has the search. */
const TRANSFER: Constants = {
  cAlpha: 0.01,
  cLambda: 0.1,
  cBeta: 0.00001,
  ridge: 3,
  gateShare: 0.02,
};
const POOLED: Constants = { ...TRANSFER, cAlpha: 0.005 };
/** With no sources to vary prices for it, a market leans harder on the gate. */
const ALONE: Constants = { ...TRANSFER, cAlpha: 0.005, gateShare: 0.1 };

export function constantsOf(method: Method, sourceCount: number, tuning: Tuning = {}): Constants {
  const defaults = sourceCount === 0 ? ALONE : method === "pooled" ? POOLED : TRANSFER;
  const given = Object.entries(tuning).filter(([, value]) => value !== undefined);
  return { ...defaults, ...Object.fromEntries(given) };
}
