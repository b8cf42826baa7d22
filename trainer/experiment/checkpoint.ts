/*
 * Spares a training run the pass over the whole log, and gives exactly what that pass would.
 *
 * A checkpoint holds the totals at a time before which every decision has settled, and nothing of
 * any one visitor. The next run reads only the shoppers who have an event after it. It passes over
 * their past, to learn again what each has seen and spent, swaps in the saved totals, and carries on.
 */
import { MINUTE_MS } from "../../shared/time.js";
import { type Census, updateCensus } from "../events/census.js";
import { buildIndex, type EventIndex, touchedSince } from "../events/event-index.js";
import type { MarketStore } from "../events/market-store.js";
import { ordersOf } from "../events/orders.js";
import { DamagedState, readValue, writeValue } from "../files/checked-files.js";
import { manifest } from "../files/package-files.js";
import { createPass, type PassInputs, spanOf, startPass, type Tallies } from "./pass.js";
import type { SavedTotals } from "./totals.js";

/** An event is stamped before it is stored, and a write may be retried for half this long. */
const STORED_WITHIN_MS = MINUTE_MS;

type Checkpoint = {
  /** It holds only for these inputs. */
  key: string;
  time: number;
  totals: SavedTotals;
  /** Of all the events that the index covers, also those after `time`. */
  census: Census;
  index: EventIndex;
};

type Progress = Pick<Checkpoint, "totals" | "index"> & { tallies: Tallies };

/** Null if the checkpoint no longer holds. */
function resume(
  store: MarketStore,
  inputs: PassInputs,
  last: Checkpoint,
  time: number,
): Progress | null {
  const touched = touchedSince(store, last.index, time);
  if (!touched) return null;
  const retention = { ...inputs, settings: inputs.status.settings };
  const [known, joined] = [ordersOf(touched.before, retention), ordersOf(touched.after, retention)];
  const span = spanOf(
    [last.census.orders[0], last.census.orders.at(-1), ...joined.orders.map(({ time }) => time)]
      .filter((time) => time !== undefined)
      .sort((a, b) => a - b),
  );
  if (span.firstOrderAt !== (last.census.orders[0] ?? 0)) return null;
  const before = createPass(touched.before, known, { ...inputs, ...span });
  const after = createPass(touched.after, joined, { ...inputs, ...span });
  for (const pass of [before, after]) pass.advanceTo(last.time);
  // They differ if an event came that rewrites the past, such as a decision that was long delayed.
  if (!after.totals.equal(before.totals.save())) return null;
  if (!after.totals.restore(last.totals, last.time)) return null;
  after.advanceTo(time);
  const totals = after.totals.save();
  const tallies = after.finish();
  tallies.census = updateCensus(last.census, before.finish().census, tallies.census);
  return { totals, tallies, index: touched.index };
}

function restart(store: MarketStore, inputs: PassInputs, time: number): Progress {
  const pass = startPass(store, inputs);
  pass.advanceTo(time);
  return { totals: pass.totals.save(), tallies: pass.finish(), index: buildIndex(store, time) };
}

/** The tallies of the store's saved events. It leaves a checkpoint there for the next call. */
export function tallyFromCheckpoint(store: MarketStore, inputs: PassInputs): Tallies {
  const { status, now, since, timeline } = inputs;
  const path = store.derivedPath("checkpoint.bin");
  const key = JSON.stringify([manifest.version, status.settings, since, timeline?.restartedAt]);
  const time = now - 1000 * status.settings.attributionSeconds - STORED_WITHIN_MS;
  let progress: Progress | null = null;
  try {
    const last = readValue<Checkpoint>(path);
    if (last?.key === key && last.time <= time) progress = resume(store, inputs, last, time);
  } catch (error) {
    if (!(error instanceof DamagedState)) throw error;
  }
  const { totals, index, tallies } = progress ?? restart(store, inputs, time);
  writeValue(path, { key, time, totals, census: tallies.census, index } satisfies Checkpoint);
  return tallies;
}
