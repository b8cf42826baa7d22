import type { Random } from "../../../shared/math/random.js";
import type { DecisionRequest } from "../../../shared/schema/decision.js";
import type { Offer, Visit, WorldOptions } from "./world.js";

/** What a policy may know. The lists of visits grow as the run goes on. */
export type Setup = {
  sizes: Pick<WorldOptions, "features" | "items" | "capacity" | "horizon">;
  target: Visit[];
  sources: Visit[][];
  random: Random;
};

/** Round t, counted from 1. `request` holds the same items as a storefront would send them. */
export type Turn = { t: number; contexts: number[][]; request(): DecisionRequest };

/** `forced` marks a random offer, made only to learn. */
export type Learner = (turn: Turn) => { offer: Offer; forced: boolean };
