/** Marks a header as a feature of exactly the name that follows, even one such as `price`. */
export const FEATURE_PREFIX = "feature:";

/** A header without its case, spacing and punctuation. */
export function looseName(header: string): string {
  const folded = header.normalize("NFKC").toLowerCase();
  return folded.replace(/[\s_.\-\ufeff]/g, "") || folded;
}

/** A loose name without a closing unit, such as "(eur)". */
export function withoutUnit(loose: string): string {
  return loose.replace(/[([][^([]*[)\]]$/, "");
}

/** pandas writes the last two for a row index. */
export function isUnnamed(header: string): boolean {
  return /^(|feature:|Unnamed: \d+|__index_level_\d+__)$/.test(header);
}

/** Whether a known column's header, such as "Price" or "ITEM_ID", shows that all were restyled. */
export function showsStyle(header: string): boolean {
  return /^([A-Z][a-z]|[A-Z_]{4}|\w+ \w)/.test(header);
}

/** The feature that a header stands for. Among restyled headers, "Size Oz" is size_oz. */
export function featureNameOf(header: string, isRestyled: boolean): string {
  if (header.startsWith(FEATURE_PREFIX)) return header.slice(FEATURE_PREFIX.length);
  if (!isRestyled || !/^\p{Lu}|\s/u.test(header)) return header;
  return header
    .replace(/(\p{Ll})(\p{Lu})/gu, "$1_$2")
    .replace(/[\s-]+/g, "_")
    .toLowerCase();
}
