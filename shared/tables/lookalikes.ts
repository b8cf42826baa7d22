import { quote } from "../text.js";

/** More labels than this are ids, where near misses mean nothing. */
const MOST_LABELS = 2000;

/** Warns of the first two labels that differ only in case, width, spacing or a final full stop. */
export function warnOfLookalikes(
  subject: string,
  labels: string[],
  { onWarning }: { onWarning?: (message: string) => void },
): void {
  const firsts = new Map<string, string>();
  for (const label of labels) {
    if (firsts.size > MOST_LABELS) return;
    const key = label
      .normalize("NFKC")
      .toLowerCase()
      .replace(/\s|\.$/g, "");
    const first = firsts.get(key) ?? label;
    if (first !== label) {
      onWarning?.(
        `${subject}: ${quote(first)} and ${quote(label)} are read as different. If they are the same, spell them alike.`,
      );
      return;
    }
    firsts.set(key, label);
  }
}
