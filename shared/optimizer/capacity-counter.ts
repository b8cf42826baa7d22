import { own } from "../schema/fields.js";

/** Counts the places that are left, in all and in each limited group, as required items take theirs. */
export class CapacityCounter {
  room: number;
  readonly groupRoom: number[] = [];
  readonly required: number[] = [];
  private readonly groupLimits: Record<string, number> | undefined;
  private positions: Map<string, number> | undefined;

  constructor(capacity: number, groupLimits: Record<string, number> | undefined) {
    this.room = capacity;
    this.groupLimits = groupLimits;
  }

  /** A group's position in `groupRoom`, or −1 when it has no limit. */
  groupOf(name: string | undefined): number {
    if (name === undefined || this.groupLimits === undefined) return -1;
    this.positions ??= new Map();
    let position = this.positions.get(name);
    if (position === undefined) {
      const limit = own(this.groupLimits, name);
      position = limit === undefined ? -1 : this.groupRoom.push(limit) - 1;
      this.positions.set(name, position);
    }
    return position;
  }

  /** Gives a required item its place, or names the limit that leaves it none. */
  reserve(index: number, group: number): "capacity" | "group limit" | null {
    if (this.room === 0) return "capacity";
    if (group >= 0 && this.groupRoom[group] === 0) return "group limit";
    if (group >= 0) this.groupRoom[group]--;
    this.room--;
    this.required.push(index);
    return null;
  }
}
