import type { z } from "zod";
import { invalid } from "../errors.js";

const ISSUES_SHOWN = 3;

function pathOf(path: PropertyKey[]): string {
  return path
    .map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key).slice(0, 80)}`))
    .join("")
    .replace(/^\./, "");
}

/** Validates `value`, or throws an `invalid_<subject>` error that names the fields at fault. */
export function parse<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  subject: string,
): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const { issues } = result.error;
  const causes = issues.slice(0, ISSUES_SHOWN).map(({ path, message }) => {
    const cause = message.replace(/^Invalid input: /, "").slice(0, 300);
    return path.length > 0 ? `${pathOf(path)}: ${cause}` : cause;
  });
  if (issues.length > ISSUES_SHOWN) causes.push(`and ${issues.length - ISSUES_SHOWN} more`);
  throw invalid(subject, causes.join("; "));
}
