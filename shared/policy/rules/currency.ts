/** The commonest are known here, because a first call of Intl can take a request's whole budget. */
const known = new Map(["USD", "EUR", "GBP"].map((currency) => [currency, 100]));

/** Minor units in one of the currency: 100 for EUR, 1 for JPY, 1000 for KWD. */
export function minorUnitsOf(currency: string): number {
  let units = known.get(currency);
  if (units === undefined) {
    const format = new Intl.NumberFormat("en", { style: "currency", currency });
    units = 10 ** (format.resolvedOptions().maximumFractionDigits ?? 2);
    known.set(currency, units);
  }
  return units;
}

/** An amount in minor units. 1.1 × 100 is 110.00000000000001, and must count as 110. */
export function toMinor(amount: number, minorUnits: number): number {
  const exact = amount * minorUnits;
  const whole = Math.floor(exact + 0.5);
  return Math.abs(exact - whole) <= Math.min(1e-13 * whole, 0.01) ? whole : exact;
}
