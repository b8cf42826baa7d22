import type { Features } from "../../shared/schema/fields.js";
import { LIMITS } from "../../shared/schema/limits.js";
import type { Observation } from "../../shared/schema/observation.js";
import { createDictionary, type Dictionary } from "../../shared/tables/dictionary.js";
import { fieldError } from "./check-observation.js";
import type { MixedColumn } from "./feature-kinds.js";
import type { MarketData } from "./market-data.js";

type Slot = {
  name: string;
  role: "feature" | "label" | "unused";
  numbers: Float64Array | undefined;
  texts: { codes: Int32Array; dictionary: Dictionary } | undefined;
};

export type MarketBuilder = {
  add(observation: Observation, time: number, place?: string): void;
  /** The market with no features yet, and their columns. */
  finish(): { data: MarketData; columns: Map<string, MixedColumn> };
};

function withRoom<Values extends Float64Array | Int32Array>(
  larger: Values,
  values: Values | undefined,
  missing: number,
): Values {
  larger.set(values ?? []);
  larger.fill(missing, values?.length ?? 0);
  return larger;
}

/** Collects one market's checked observations into columns. */
export function createMarketBuilder(options: {
  market: string;
  expectedRows: number;
  roleOf: (feature: string) => Slot["role"];
}): MarketBuilder {
  const [ids, starts, chosen, times]: [string[], number[], number[], number[]] = [[], [0], [], []];
  const [visitorCodes, itemCodes, prices]: number[][] = [[], [], []];
  const [visitors, items] = [createDictionary(), createDictionary()];
  const places: string[] = [];
  const slots = new Map<string, Slot>();
  // Items mostly list their features in one order, so the last item's order saves the look-up.
  const [contextOrder, itemOrder]: Slot[][] = [[], []];
  let capacity = options.expectedRows;

  function slotOf(name: string): Slot {
    let slot = slots.get(name);
    if (!slot) {
      slot = { name, role: options.roleOf(name), numbers: undefined, texts: undefined };
      slots.set(name, slot);
    }
    return slot;
  }

  function grow(rows: number): void {
    capacity = Math.max(rows, Math.ceil(capacity * 1.5));
    for (const slot of slots.values()) {
      slot.numbers &&= withRoom(new Float64Array(capacity), slot.numbers, Number.NaN);
      if (slot.texts) slot.texts.codes = withRoom(new Int32Array(capacity), slot.texts.codes, -1);
    }
  }

  function write(features: Features, order: Slot[], row: number, item: number): void {
    let position = 0;
    for (const name in features) {
      if (order[position]?.name !== name) order[position] = slotOf(name);
      const slot = order[position++];
      const value = features[name];
      if (slot.role === "unused" || value === null || value === undefined || value === "") continue;
      const isNumber =
        typeof value === "number"
          ? Math.abs(value) <= LIMITS.featureMagnitude
          : typeof value === "boolean";
      if (isNumber && slot.role === "feature") {
        slot.numbers ??= new Float64Array(capacity).fill(Number.NaN);
        slot.numbers[row] = Number(value);
        if (slot.texts) slot.texts.codes[row] = -1;
      } else if (isNumber || typeof value === "string") {
        slot.texts ??= { codes: new Int32Array(capacity).fill(-1), dictionary: createDictionary() };
        slot.texts.codes[row] = slot.texts.dictionary.codeOf(String(value));
      } else {
        const field = `${order === contextOrder ? "context" : `items[${item}].features`}.${name}`;
        const expected = `text, a boolean, null or a number within ±${LIMITS.featureMagnitude}`;
        throw fieldError(field, expected, value);
      }
    }
  }

  return {
    add(observation, time, place) {
      const offered = observation.items;
      if (prices.length + offered.length > capacity) grow(prices.length + offered.length);
      for (let i = 0; i < offered.length; i++) {
        const { id, price, features } = offered[i];
        if (observation.context) write(observation.context, contextOrder, prices.length, i);
        if (features) write(features, itemOrder, prices.length, i);
        itemCodes.push(items.codeOf(id));
        prices.push(price);
      }
      ids.push(observation.id);
      starts.push(prices.length);
      chosen.push(offered.findIndex(({ id }) => id === observation.chosen));
      times.push(time);
      if (place) places.push(place);
      visitorCodes.push(observation.visitor ? visitors.codeOf(observation.visitor) : -1);
    },
    finish() {
      const data: MarketData = {
        market: options.market,
        ids,
        starts: new Int32Array(starts),
        chosen: new Int32Array(chosen),
        times: new Float64Array(times),
        visitors: { codes: new Int32Array(visitorCodes), levels: visitors.levels },
        items: { codes: new Int32Array(itemCodes), levels: items.levels },
        prices: new Float64Array(prices),
        features: new Map(),
      };
      const columns = new Map<string, MixedColumn>();
      for (const { name, numbers, texts } of slots.values()) {
        if (!numbers && !texts) continue;
        const labels = texts && {
          codes: texts.codes.subarray(0, prices.length),
          levels: texts.dictionary.levels,
        };
        const values = numbers?.subarray(0, prices.length);
        columns.set(name, { owner: data, numbers: values, labels, placeOf: (t) => places[t] });
      }
      return { data, columns };
    },
  };
}
