import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { fingerprint } from "../../shared/math/hash.js";
import type { DecisionEvent, LogEvent, OutcomeEvent } from "../../shared/schema/events.js";
import { countSchema } from "../../shared/schema/fields.js";
import {
  appendLines,
  extentSchema,
  readLines,
  readSealed,
  writeSealed,
} from "../files/checked-files.js";

const stateSchema = z.object({
  /** Per shard of the event log, how far it has been read for this market. */
  cursors: z.record(z.string(), countSchema).default(() => ({})),
  /** By name: a UTC day, then a kind. */
  files: z.record(z.string(), extentSchema).default(() => ({})),
  /** The job's record of the last fit. */
  baseline: z.looseObject({ notes: z.array(z.string()).optional() }).optional(),
});

/** Offers are decisions without their features: all that a run needs when no fit is due. */
type Lines = { decisions: DecisionEvent; offers: DecisionEvent; outcomes: OutcomeEvent };

const dayOf = (time: number): string => new Date(Math.max(time, 0)).toISOString().slice(0, 10);

/** A local copy of one market's events. `save` commits them together with the cursors. */
export class MarketStore {
  state: z.output<typeof stateSchema>;
  readonly #folder: string;
  readonly #unsaved = new Map<string, string[]>();
  #saved: string;

  constructor(
    root: string,
    readonly market: string,
  ) {
    this.#folder = join(root, "markets", fingerprint(market));
    const state = readSealed(this.#path("state.json"), stateSchema);
    this.state = state ?? this.reset();
    this.#saved = JSON.stringify(this.state);
  }

  /** Forgets everything, so that the next reading starts from the head of the log. */
  reset(): this["state"] {
    rmSync(this.#folder, { recursive: true, force: true });
    this.#unsaved.clear();
    this.#saved = "";
    this.state = stateSchema.parse({});
    return this.state;
  }

  /** Returns about how many bytes now wait for `save`. */
  add(event: LogEvent): number {
    const day = dayOf(event.time);
    if (event.type === "outcome") return this.#queue(`${day}.outcomes.jsonl`, event);
    const items = event.items.map(({ features: _, ...item }) => item);
    const offer = { ...event, context: undefined, items };
    return this.#queue(`${day}.offers.jsonl`, offer) + this.#queue(`${day}.decisions.jsonl`, event);
  }

  save(): void {
    if (this.#unsaved.size === 0 && JSON.stringify(this.state) === this.#saved) return;
    mkdirSync(this.#folder, { recursive: true });
    const files = { ...this.state.files };
    for (const [name, lines] of this.#unsaved) {
      files[name] = appendLines(this.#path(name), lines, files[name]);
    }
    this.#unsaved.clear();
    this.state.files = files;
    writeSealed(this.#path("state.json"), this.state);
    this.#saved = JSON.stringify(this.state);
  }

  /** One day at a time from the day of `since`, so that memory does not grow with the log. */
  *days<Kind extends keyof Lines>(kind: Kind, since: number): Generator<Lines[Kind][]> {
    const { files } = this.state;
    const first = dayOf(since);
    for (const name of Object.keys(files).sort()) {
      if (name < first || !name.endsWith(`.${kind}.jsonl`)) continue;
      yield readLines<Lines[Kind]>(this.#path(name), files[name]);
    }
  }

  /** Deletes the days that ended before `time`. */
  expire(time: number): void {
    for (const name of Object.keys(this.state.files).filter((name) => name < dayOf(time))) {
      rmSync(this.#path(name), { force: true });
      delete this.state.files[name];
    }
  }

  #path(name: string): string {
    return join(this.#folder, name);
  }

  #queue(name: string, event: LogEvent): number {
    const line = JSON.stringify(event);
    const lines = this.#unsaved.get(name) ?? [];
    lines.push(line);
    this.#unsaved.set(name, lines);
    return line.length;
  }
}
