// Which ids of different markets are one item, and what its usual price is.
import { medianOf } from "../../../dataset/usual-price.js";

/** A log's or a summary's items, with their usual prices in the target's units. */
export type Listing = { market: number; isLog: boolean; ids: string[]; prices: Float64Array };

export type Matching = {
  /** By item: its id, or null where another item has that id in the target or in an earlier source. */
  ids: (string | null)[];
  /** By item: its usual price in the target's summaries, or else in the sources, or else in its log. */
  references: number[];
  /** By listing: each id's item, and the factor by which all its prices are taken to be in other units. */
  listings: { items: Int32Array; unit: number }[];
};

/** Markets whose prices differ by more than this overall have another currency, tax or level of income. */
const OTHER_UNITS = 1.35;
/** Under one id, usual prices that are further apart than this belong to different items. */
const OTHER_ITEM = 2;
/** An overall difference is judged on at least this many ids. */
const FEWEST_SHARED = 2;
/** Where this many of a source's ids name other items, the rest agree in price only by chance. */
const CLASHES = { count: 3, share: 0.2 };

export function isWithin(ratio: number, factor: number = OTHER_UNITS): boolean {
  return ratio <= factor && ratio * factor >= 1;
}

/** The target, which is market 0, must come first. */
export function matchItems(listings: Listing[]): Matching {
  const byId = new Map<string, number>();
  const items: { id: string | null; first: number; own?: number; inSources: number[] }[] = [];
  const matched = listings.map(({ market, isLog, ids, prices }) => {
    const ratios = ids.flatMap((id, i) =>
      byId.has(id) ? prices[i] / items[byId.get(id) as number].first : [],
    );
    const overall = ratios.length >= FEWEST_SHARED && market > 0 ? medianOf(ratios) : 1;
    const clashes = ratios.filter((ratio) => !isWithin(ratio / overall, OTHER_ITEM)).length;
    const isForeign =
      market > 0 && clashes >= Math.max(CLASHES.count, CLASHES.share * ratios.length);
    const unit = isForeign || isWithin(overall) ? 1 : overall;
    const found = Int32Array.from(ids, (id, i) => {
      const price = prices[i] / unit;
      let item = byId.get(id);
      if (item === undefined) byId.set(id, items.length);
      if (item === undefined || isForeign || !isWithin(price / items[item].first, OTHER_ITEM)) {
        item = items.push({ id: item === undefined ? id : null, first: price, inSources: [] }) - 1;
      }
      if (market > 0) items[item].inSources.push(price);
      else if (!isLog) items[item].own ??= price;
      return item;
    });
    return { items: found, unit };
  });
  return {
    ids: items.map(({ id }) => id),
    references: items.map(({ first, own, inSources }) => own ?? medianOf(inSources) ?? first),
    listings: matched,
  };
}
