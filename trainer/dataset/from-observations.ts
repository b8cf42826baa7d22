import { InputError } from "../../shared/errors.js";
import type { Observation } from "../../shared/schema/observation.js";
import { counted, quote } from "../../shared/text.js";
import { checkObservation, fieldError } from "./check-observation.js";
import { type DataOptions, settleFeatures } from "./feature-kinds.js";
import { createMarketBuilder, type MarketBuilder } from "./market-builder.js";
import { byteOrder, type MarketData } from "./market-data.js";
import { inTimeOrder } from "./select.js";
import { parseTime } from "./time-spelling.js";

export type ObservationOptions = DataOptions & {
  /** When given, other features are neither checked nor kept. */
  features?: string[];
  /** Takes the name of each feature that `features` leaves out. */
  onUnread?: (name: string) => void;
  /** Features that are neither checked nor kept. */
  ignore?: string[];
};

export type ObservationCollector = {
  add(observation: unknown, place?: string): void;
  finish(): MarketData[];
};

function timeOf(time: unknown): number {
  if (time === undefined || time === null || time === "") return Number.NaN;
  const milliseconds = typeof time === "string" ? parseTime(time) : Number.NaN;
  if (Number.isNaN(milliseconds)) throw fieldError("time", "an ISO 8601 date", time);
  return milliseconds;
}

/** Takes observations one at a time. Errors of `add` name the field, and the caller adds the place. */
export function createObservationCollector(
  options: ObservationOptions & { expectedRows?: Map<unknown, number> },
): ObservationCollector {
  const builders = new Map<string, MarketBuilder>();
  const names = new Set<string>();
  const empty: string[] = [];

  function builderOf(market: string): MarketBuilder {
    const builder = createMarketBuilder({
      market,
      expectedRows: options.expectedRows?.get(market) ?? 0,
      roleOf(name) {
        if (name === "") throw fieldError("A feature's name", "text", name);
        if (options.features && !options.features.includes(name)) {
          options.onUnread?.(name);
          return "unused";
        }
        if (options.ignore?.includes(name)) return "unused";
        names.add(name);
        return options.categorical?.includes(name) ? "label" : "feature";
      },
    });
    builders.set(market, builder);
    return builder;
  }

  return {
    add(observation, place) {
      checkObservation(observation);
      const { market, id, items, time } = observation;
      if (items.length === 0) empty.push(id);
      else (builders.get(market) ?? builderOf(market)).add(observation, timeOf(time), place);
    },
    finish() {
      if (empty.length > 0) {
        options.onWarning?.(
          `Skipped ${counted(empty.length, "decision")} that offered no items, such as ${quote(empty[0])}.`,
        );
      }
      const markets = [...builders.values()].map((builder) => builder.finish());
      return settleFeatures(markets, names, options)
        .map(inTimeOrder)
        .sort((a, b) => byteOrder(a.market, b.market));
    },
  };
}

/** Markets in byte order. A market has a column for each feature that it has a value of. */
export function fromObservations(
  observations: Iterable<Observation>,
  options: ObservationOptions = {},
): MarketData[] {
  if (typeof observations?.[Symbol.iterator] !== "function") {
    throw fieldError("observations", "a list", observations);
  }
  const list = [...observations];
  const expectedRows = new Map<unknown, number>();
  for (const entry of list) {
    if (!Array.isArray(entry?.items)) continue;
    expectedRows.set(entry.market, (expectedRows.get(entry.market) ?? 0) + entry.items.length);
  }
  const collector = createObservationCollector({ ...options, expectedRows });
  list.forEach((observation, index) => {
    try {
      collector.add(observation);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const id = typeof observation?.id === "string" ? ` (id ${quote(observation.id)})` : "";
      throw new InputError(error.code, `observations[${index}]${id}: ${error.message}`);
    }
  });
  return collector.finish();
}
