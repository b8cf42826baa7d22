/**
 * Runs the work under each key one piece at a time, in order. Unlike a Worker's requests, all calls
 * to one Durable Object run in one context, so they may wait on each other.
 */
export class Turns {
  /** By key, the end of its last turn. */
  readonly #ends = new Map<string, Promise<unknown>>();

  /** A turn lasts `pauseMs` beyond its work. */
  constructor(private readonly pauseMs = 0) {}

  isTaken(key: string): boolean {
    return this.#ends.has(key);
  }

  take<Value>(key: string, work: () => Promise<Value>): Promise<Value> {
    const done = Promise.resolve(this.#ends.get(key)).then(work);
    const end: Promise<unknown> = done
      .catch(() => {})
      .then(() => (this.pauseMs > 0 ? scheduler.wait(this.pauseMs) : undefined))
      .then(() => this.#ends.get(key) === end && this.#ends.delete(key));
    this.#ends.set(key, end);
    return done;
  }
}
