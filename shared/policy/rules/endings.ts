import type { Ladder } from "../../optimizer/ladder.js";
import { toMinor } from "./currency.js";

const WHOLE_UNITS: Ladder = { below: Math.floor, above: Math.ceil };

/**
 * The allowed prices in minor units. An ending repeats with the power of ten above it: 0.99 with 1,
 * and 90 with 100. An ending of 0 repeats with the longest of the others, so [0, 50] means 100.
 */
export function endingsLadder(endings: number[] | undefined, minorUnits: number): Ladder {
  if (endings === undefined || endings.length === 0) return WHOLE_UNITS;
  const offsets = endings.map((ending) => toMinor(ending, minorUnits)).filter(Number.isInteger);
  const periods = offsets.map((offset) =>
    Math.max(minorUnits, 10 ** String(offset || Math.max(...offsets)).length),
  );
  return {
    below(price) {
      let best = Number.NEGATIVE_INFINITY;
      for (let k = 0; k < offsets.length; k++) {
        const steps = Math.floor((Math.floor(price) - offsets[k]) / periods[k]);
        best = Math.max(best, offsets[k] + steps * periods[k]);
      }
      return best;
    },
    above(price) {
      let best = Number.POSITIVE_INFINITY;
      for (let k = 0; k < offsets.length; k++) {
        const steps = Math.ceil((Math.ceil(price) - offsets[k]) / periods[k]);
        best = Math.min(best, offsets[k] + steps * periods[k]);
      }
      return best;
    },
  };
}
