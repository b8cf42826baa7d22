import { isRecord, own } from "../../shared/schema/fields.js";

const VALUE_LENGTH = 80;
const FIELDS_SHOWN = 10;

/** JSON Merge Patch (RFC 7396): objects merge, null removes, and anything else replaces. */
export function mergePatch(target: unknown, patch: unknown): unknown {
  if (!isRecord(patch)) return patch;
  const merged = new Map(isRecord(target) ? Object.entries(target) : []);
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) merged.delete(key);
    else merged.set(key, mergePatch(merged.get(key), value));
  }
  return Object.fromEntries(merged);
}

function differences(before: unknown, after: unknown, path: string[]): string[] {
  if (isRecord(before) && isRecord(after)) {
    return [...new Set([...Object.keys(after), ...Object.keys(before)])].flatMap((key) =>
      differences(own(before, key), own(after, key), [...path, key]),
    );
  }
  const [from, to] = [before, after].map((value) => JSON.stringify(value) ?? "unset");
  if (from === to) return [];
  const brief = (text: string): string =>
    text.length > VALUE_LENGTH ? `${text.slice(0, VALUE_LENGTH)}…` : text;
  return [`${path.join(".")}: ${brief(from)} → ${brief(to)}`];
}

/** Such as `rollout.coverage: 0.2 → 0.5`. Empty when nothing differs. */
export function describeSettingsChange(before: object, after: object): string {
  const all = differences(before, after, []);
  const rest = all.length > FIELDS_SHOWN ? [`and ${all.length - FIELDS_SHOWN} more`] : [];
  return [...all.slice(0, FIELDS_SHOWN), ...rest].join("; ");
}
