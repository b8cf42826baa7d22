/** Decisions `from` up to, but not including, `to`, counted from 0. */
export type Span = { from: number; to: number };

/** Algorithm 1 starts with 2d random offers, where d counts the model's columns. */
export function warmUpLength(d: number): number {
  return 2 * d;
}

/**
 * Where a market stands after `decisions` of its own. Episodes end at the powers of two. The warm-up
 * replaces those that end within it, and is what the first one after it is fitted on.
 */
export function episodeAt(decisions: number, d: number): { fitted: Span; current: Span } {
  const warmUp = warmUpLength(d);
  if (decisions < warmUp) {
    return { fitted: { from: 0, to: decisions }, current: { from: 0, to: warmUp } };
  }
  const last = 2 ** (31 - Math.clz32(decisions));
  const fitted = last > warmUp ? { from: last / 2, to: last } : { from: 0, to: warmUp };
  return { fitted, current: { from: fitted.to, to: 2 * last } };
}
