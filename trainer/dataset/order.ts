function isDigitAt(text: string, at: number): boolean {
  return at >= 0 && at < text.length && text.charCodeAt(at) >= 48 && text.charCodeAt(at) <= 57;
}

function digitsFrom(text: string, start: number): number {
  let at = start;
  while (isDigitAt(text, at)) at++;
  return at - start;
}

/** As text, but a shorter run of digits comes before a longer one: d9, then d10. */
function compareIds(a: string, b: string): number {
  let at = 0;
  while (at < a.length && at < b.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  const digitsA = digitsFrom(a, at);
  const digitsB = digitsFrom(b, at);
  const inNumber = (digitsA > 0 && digitsB > 0) || isDigitAt(a, at - 1);
  if (inNumber && digitsA !== digitsB) return digitsA - digitsB;
  return a < b ? -1 : Number(a > b);
}

/**
 * The order of decisions, or undefined if they have it: by time, with undated ones first, then by
 * id. The estimator compares neighbouring decisions, so a file's own order must not count.
 */
export function timeOrder(times: ArrayLike<number>, ids: string[]): number[] | undefined {
  const timeOf = (t: number): number => (Number.isNaN(times[t]) ? -Number.MAX_VALUE : times[t]);
  const compare = (a: number, b: number): number =>
    Math.sign(timeOf(a) - timeOf(b)) || compareIds(ids[a], ids[b]);
  if (ids.every((_, t) => t === 0 || compare(t - 1, t) <= 0)) return undefined;
  return ids.map((_, t) => t).sort(compare);
}
