// The schemas of settings are strict, so that a misspelt rule is refused. A later Worker's answers
// may have fields that they do not know, and those are no mistake.
import type { z } from "zod";
import { parse } from "./parse.js";

type Fields = Record<PropertyKey, unknown>;
type Unknown = { path: PropertyKey[]; keys: string[] };

function fieldsAt(tree: unknown, path: PropertyKey[]): Fields {
  return path.reduce((parent: Fields, key) => parent[key] as Fields, tree as Fields);
}

function unknownAmong({ error }: z.ZodSafeParseResult<unknown>): Unknown[] {
  return error?.issues.filter((issue) => issue.code === "unrecognized_keys") ?? [];
}

function without(value: unknown, unknown: Unknown[]): unknown {
  const copy = structuredClone(value);
  for (const { path, keys } of unknown) for (const key of keys) delete fieldsAt(copy, path)[key];
  return copy;
}

/** A copy of `value` with only the fields that `schema` knows. */
export function knownFields(schema: z.ZodType, value: unknown): unknown {
  return without(value, unknownAmong(schema.safeParse(value)));
}

/**
 * Validates an answer of the Worker. The fields that a strict schema would refuse are kept as they
 * came, so that settings which are printed, edited and sent back lose nothing.
 */
export function parseAnswer<Schema extends z.ZodType>(
  schema: Schema,
  answer: unknown,
): z.output<Schema> {
  const result = schema.safeParse(answer);
  if (result.success) return result.data;
  const unknown = unknownAmong(result);
  const parsed = parse(schema, without(answer, unknown), "answer from the Worker");
  for (const { path, keys } of unknown) {
    for (const key of keys) fieldsAt(parsed, path)[key] = fieldsAt(answer, path)[key];
  }
  return parsed;
}
