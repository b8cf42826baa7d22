import { looseName } from "../../../shared/tables/feature-names.js";
import { GA4 } from "./ga4.js";
import { SEGMENT } from "./segment.js";
import type { EventFormat, EventRecord } from "./shop-event.js";

export const EVENT_FORMATS = [GA4, SEGMENT];

/**
 * The format of a file whose first record this is. A table of offers may keep an event's fields as
 * features, so a record that says what was chosen is no event.
 */
export function eventFormatOf(
  record: EventRecord,
  chosenHeader = "chosen",
): EventFormat | undefined {
  const outcomes = ["chosen", "choice", "purchases", looseName(chosenHeader)];
  if (Object.keys(record).some((field) => outcomes.includes(looseName(field)))) return undefined;
  return EVENT_FORMATS.find((format) => format.recognizes(record));
}
