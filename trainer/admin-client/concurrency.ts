const AT_ONCE = 6;

/**
 * Runs `work` on every item, a few at a time. After a failure it starts no more, and rejects only
 * once the rest have ended, so that nothing still writes when the caller cleans up.
 */
export async function forEachAtOnce<Item>(
  items: Item[],
  work: (item: Item) => Promise<void>,
  limit: number = AT_ONCE,
): Promise<void> {
  const failures: unknown[] = [];
  const queue = items.values();
  async function lane(): Promise<void> {
    for (const item of queue) {
      if (failures.length === 0) await work(item).catch((error) => failures.push(error));
    }
  }
  await Promise.all(Array.from({ length: limit }, lane));
  if (failures.length > 0) throw failures[0];
}
