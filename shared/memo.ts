/**
 * Results that are kept to spare working them out again. Each belongs to an owner, and goes when
 * that does. All owners share one budget of bytes, and everything is forgotten once it is spent.
 */
export class Memo<Key, Value> {
  private kept = new WeakMap<object, Map<Key, Value>>();
  private bytes = 0;
  private readonly mostBytes: number;

  constructor(mostBytes: number) {
    this.mostBytes = mostBytes;
  }

  get(owner: object, key: Key): Value | undefined {
    return this.kept.get(owner)?.get(key);
  }

  /** `bytes` is what the entry takes in memory, on the high side. */
  set(owner: object, key: Key, value: Value, bytes: number): void {
    if (bytes > this.mostBytes) return;
    this.bytes += bytes;
    if (this.bytes > this.mostBytes) [this.kept, this.bytes] = [new WeakMap(), bytes];
    const entries = this.kept.get(owner) ?? new Map<Key, Value>();
    this.kept.set(owner, entries.set(key, value));
  }

  forget(owner: object): void {
    this.kept.delete(owner);
  }
}
