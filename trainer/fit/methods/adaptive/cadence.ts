/** A fit is stale once the history that it saw has grown by a tenth. */
export function hasGrown(fresh: number, before: number): boolean {
  return fresh > 0 && 10 * fresh >= before;
}
