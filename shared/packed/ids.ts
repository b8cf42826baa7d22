import { fnv32a } from "../math/hash.js";

/** Distinct ids with a hash table of their places, so that finding a few reads none of the others. */
export type PackedIds = {
  /** The ids, end to end. The one in place k runs from `starts[k]` to `starts[k + 1]`. */
  text: string;
  starts: Int32Array;
  /** An id's place is at its hash, or the next free slot after it. A free slot holds −1. */
  slots: Int32Array;
};

export function idAt({ text, starts }: PackedIds, place: number): string {
  return text.slice(starts[place], starts[place + 1]);
}

/** Compares in place: a request looks up each of its items, and a slice would allocate. */
function isAt({ text, starts }: PackedIds, place: number, id: string): boolean {
  const start = starts[place];
  if (starts[place + 1] - start !== id.length) return false;
  for (let i = id.length - 1; i >= 0; i--) {
    if (text.charCodeAt(start + i) !== id.charCodeAt(i)) return false;
  }
  return true;
}

/** The slot that holds the id, or else the free one where it would go. */
function slotOf(ids: PackedIds, id: string): number {
  const { slots } = ids;
  let slot = fnv32a(id) % slots.length;
  while (slots[slot] >= 0 && !isAt(ids, slots[slot], id)) slot = (slot + 1) % slots.length;
  return slot;
}

export function placeOf(ids: PackedIds, id: string): number | undefined {
  const place = ids.slots[slotOf(ids, id)];
  return place < 0 ? undefined : place;
}

/** An id that is listed twice keeps its last place, as in a `Map`. */
export function packIds(list: string[]): PackedIds {
  const starts = new Int32Array(list.length + 1);
  const ids = { text: list.join(""), starts, slots: new Int32Array(2 * list.length + 1).fill(-1) };
  list.forEach((id, place) => {
    starts[place + 1] = starts[place] + id.length;
    ids.slots[slotOf(ids, id)] = place;
  });
  return ids;
}
