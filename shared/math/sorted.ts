/** How many of the ascending `values` are below `limit`, which is where it would be inserted. */
export function countBelow(values: ArrayLike<number>, limit: number): number {
  let from = 0;
  for (let to = values.length; from < to; ) {
    const middle = (from + to) >>> 1;
    if (values[middle] < limit) from = middle + 1;
    else to = middle;
  }
  return from;
}
