import { InputError } from "../../../shared/errors.js";
import { jsonIn, quote } from "../../../shared/text.js";

type Patch = { [key: string]: unknown };

/** Turns `rules.maxChange=0.2` and the like into one JSON Merge Patch. */
export function patchOf(assignments: string[]): Patch {
  // With no prototype, `__proto__` is a key like any other.
  const patch: Patch = Object.create(null);
  for (const assignment of assignments) {
    const [, path, text] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
    if (path === undefined) {
      throw new InputError("invalid_setting", `${quote(assignment)} is not of the form key=value.`);
    }
    const keys = path.split(".");
    let parent = patch;
    for (const key of keys.slice(0, -1)) {
      const known = typeof parent[key] === "object" ? parent[key] : null;
      parent[key] = Object.assign(Object.create(null), known);
      parent = parent[key] as Patch;
    }
    // JSON where it is JSON, so that `currency=EUR` needs no quotes.
    const json = jsonIn(text);
    parent[keys[keys.length - 1]] = json === undefined ? text : json;
  }
  return patch;
}
