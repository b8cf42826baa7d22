import type { Labels } from "../../shared/tables/dictionary.js";
import type { FeatureColumn } from "../../shared/tables/feature-column.js";

export type { FeatureColumn, Labels };

/**
 * One market's log in columns. A row is an offered item, and the rows of decision t are
 * `starts[t]` up to `starts[t + 1]`. Decisions stand in order of time, with undated ones first,
 * and then of id.
 */
export type MarketData = {
  market: string;
  /** Per decision. */
  ids: string[];
  starts: Int32Array;
  /** The position of the bought item within its decision, or −1 for no purchase. */
  chosen: Int32Array;
  /** Milliseconds since 1970, or NaN. */
  times: Float64Array;
  visitors: Labels;
  /** Per row. */
  items: Labels;
  prices: Float64Array;
  /** The visit's context is repeated on each of its rows. */
  features: Map<string, FeatureColumn>;
};

export function purchaseCount({ chosen }: MarketData): number {
  return chosen.reduce((count, position) => count + Number(position >= 0), 0);
}

/** Orders text by its UTF-8 bytes, which no locale changes. */
export function byteOrder(a: string, b: string): number {
  return Buffer.compare(Buffer.from(a), Buffer.from(b));
}
