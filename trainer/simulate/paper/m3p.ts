import { z } from "zod";
import { preferencesOf } from "../../../shared/model/parameters.js";
import { baselineSchema, createTopItems, refit, ridgeOf, startFit } from "./baseline.js";
import { type Choice, type Learner, MAX_PRICE, type Setup } from "./world.js";

export const m3pSchema = baselineSchema.extend({
  /** Episode k has `exploration`·d rounds at random prices, then `exploitation`·k greedy ones. */
  exploration: z.number().positive().default(1),
  exploitation: z.number().positive().default(16),
});

/** M3P (arXiv:1901.01030): explores and exploits in turn, and fits on the random rounds only. */
export function createM3p(
  { sizes, target, random }: Setup,
  constants: z.output<typeof m3pSchema>,
): Learner {
  const prior = ridgeOf(sizes.features, constants);
  const topItems = createTopItems({ ...sizes, ...constants });
  const randomRounds = Math.ceil(constants.exploration * sizes.features);
  const explored: Choice[] = [];
  let fit = startFit(prior);
  let [episode, start] = [1, 0];
  return ({ t, contexts }) => {
    if (t - start === randomRounds + 1) {
      explored.push(...target.slice(start));
      fit = refit(fit, explored, prior);
    }
    const offer = topItems(preferencesOf(fit.nu), contexts);
    const forced = t - start <= randomRounds;
    if (t - start === randomRounds + Math.ceil(constants.exploitation * episode)) {
      [episode, start] = [episode + 1, t];
    }
    if (!forced) return { offer, forced };
    return { offer: offer.map(({ index }) => ({ index, price: MAX_PRICE * random() })), forced };
  };
}
