import { TERMS, type Utilities } from "./utilities.js";

/**
 * Equation (9) for one item: ṽ(p) = the minimum over p′ in [from, p] of v̄(p′) − L0·(p − p′).
 *
 * v̄ is convex, so ṽ follows it up to the price where its slope reaches −L0, and is a line of that
 * slope from there. One instance is loaded with item after item, so that none allocates.
 */
export class Envelope {
  private a = Number.NaN;
  private b = Number.NaN;
  private bias = Number.NaN;
  private A = Number.NaN;
  private B = Number.NaN;
  private C = Number.NaN;
  private kink = Number.NaN;
  private minSensitivity = Number.NaN;
  private turn = Number.NaN;

  load(utilities: Utilities, index: number, from: number): this {
    const { terms, kink, scales } = utilities;
    const minSensitivity = utilities.minSensitivity * (scales ? scales[index] : 1);
    const at = index * TERMS;
    this.a = terms[at];
    this.b = terms[at + 1];
    this.bias = terms[at + 2];
    this.A = terms[at + 3];
    this.B = terms[at + 4];
    this.C = terms[at + 5];
    this.kink = kink;
    this.minSensitivity = minSensitivity;
    const beyondKink = this.whereRadiusRisesAt(this.b - minSensitivity - this.bias);
    const turn =
      beyondKink >= kink
        ? beyondKink
        : Math.min(kink, this.whereRadiusRisesAt(this.b - minSensitivity));
    this.turn = Math.max(from, turn);
    return this;
  }

  /** ṽ(p). */
  at(price: number): number {
    const p = Math.min(price, this.turn);
    const bonus = this.radius(p) + this.bias * Math.max(p, this.kink);
    return this.a - this.b * p + bonus - this.minSensitivity * (price - p);
  }

  /** −1/ṽ′(p): the best markup if ṽ kept its slope at p. It never falls as p rises. */
  markup(p: number): number {
    if (p >= this.turn) return 1 / this.minSensitivity;
    const radius = this.radius(p);
    const fall = p > this.kink ? this.b - this.bias : this.b;
    if (radius === 0) return 1 / Math.max(fall, this.minSensitivity);
    return radius / Math.max(fall * radius - (this.C * p - this.B), this.minSensitivity * radius);
  }

  private radius(p: number): number {
    const square = this.A + (this.C * p - 2 * this.B) * p;
    return square > 0 ? Math.sqrt(square) : 0;
  }

  /** The radius is a hyperbola in p, so its slope runs from −√C to √C. */
  private whereRadiusRisesAt(slope: number): number {
    const { A, B, C } = this;
    const spare = C - slope * slope;
    if (spare <= 0) return slope > 0 ? Number.POSITIVE_INFINITY : Number.NEGATIVE_INFINITY;
    return (B + slope * Math.sqrt(Math.max(0, A * C - B * B) / spare)) / C;
  }
}
