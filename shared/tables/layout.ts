import { InputError } from "../errors.js";
import { quote, quoteAll } from "../text.js";
import { Column, type ColumnUse } from "./column.js";
import { featureNameOf, isUnnamed, looseName, showsStyle, withoutUnit } from "./feature-names.js";
import type { Cells, Table, TableOptions } from "./table.js";

const MOST_COLUMNS = 2000;

/** The columns that a kind of table gives a meaning to. All others are features. */
export type Layout<Role extends string> = {
  /** `headers` are the names that the column may have, the usual one first. */
  roles: Record<Role, { headers: string[]; use: ColumnUse; required?: boolean; mapped?: boolean }>;
  /** What to do about a column that is not there. */
  remedy(role: Role): string;
  /**
   * A feature's final name and use, given the name that its header suggests. A column whose cells
   * must show what it is also gets a `role`, and with `isFeature` false it gets only that.
   */
  feature(
    name: string,
    header: string,
    siblings: string[],
  ): { name: string; use: ColumnUse; role?: Role; isFeature?: boolean };
  /** For a kind of file with several shapes, the layout of the one that has this header. */
  forHeader?(names: string[]): Layout<Role>;
};

export type Plan<Role extends string> = {
  columns: Column[];
  roles: Partial<Record<Role, Column>>;
  features: Map<string, Column>;
};

export type LaidOutTable<Role extends string> = {
  table: Table;
  roles: Partial<Record<Role, Cells>>;
  features: Map<string, Cells>;
};

/** Where each role is. An exact name wins over a loose one, and that over one with a unit. */
export function locateRoles<Role extends string>(
  names: string[],
  layout: Layout<Role>,
): { found: Map<Role, number[]>; lacking: Role[] } {
  const { roles } = layout.forHeader?.(names) ?? layout;
  const loose = names.map(looseName);
  const bare = loose.map(withoutUnit);
  const [found, lacking]: [Map<Role, number[]>, Role[]] = [new Map(), []];
  const entries = Object.entries(roles) as [Role, Layout<Role>["roles"][Role]][];
  const taken = new Set<number>();
  const indicesOf = (list: string[], wanted: string): number[] =>
    list.flatMap((name, j) => (name === wanted && !taken.has(j) ? [j] : []));
  for (const [role, { headers, required, use }] of entries.sort(
    ([, a], [, b]) => Number(b.mapped ?? false) - Number(a.mapped ?? false),
  )) {
    const indices = headers
      .flatMap((header) => [
        indicesOf(names, header),
        indicesOf(loose, looseName(header)),
        required || use === "value" ? indicesOf(bare, looseName(header)) : [],
      ])
      .find((list) => list.length > 0);
    if (indices) found.set(role, indices);
    else if (required) lacking.push(role);
    for (const j of indices ?? []) taken.add(j);
  }
  return { found, lacking };
}

/** Gives each of a header's names its column. `place` is where the header stands. */
export function planColumns<Role extends string>(
  names: string[],
  given: Layout<Role>,
  options: TableOptions & { place: string },
): Plan<Role> {
  const layout = given.forHeader?.(names) ?? given;
  const fail = (problem: string): never => {
    throw new InputError("invalid_header", `${options.place}: ${problem}`);
  };
  const failTwice = (name: string, [a, b]: number[]): never =>
    fail(`columns ${a + 1} and ${b + 1} are both ${quote(name)}. Rename or remove one.`);
  const { found, lacking } = locateRoles(names, layout);
  if (lacking.length > 0) {
    const wanted = lacking.map((role) => quote(layout.roles[role].headers[0])).join(" or ");
    fail(`there is no ${wanted} column among ${quoteAll(names)}. ${layout.remedy(lacking[0])}`);
  }
  if (names.length > MOST_COLUMNS) {
    fail(
      `there are more than ${MOST_COLUMNS} columns. Keep only those that describe an item or a visit.`,
    );
  }

  const plan: Plan<Role> = { columns: [], roles: {}, features: new Map() };
  let isRestyled = false;
  for (const [role, indices] of found) {
    const { headers, use, mapped } = layout.roles[role];
    if (indices.length > 1) failTwice(headers[0], indices);
    const header = names[indices[0]];
    isRestyled ||= !mapped && showsStyle(header);
    plan.columns[indices[0]] = plan.roles[role] = new Column(header, use, options.decimal);
  }
  const renamed: string[] = [];
  for (const [j, header] of names.entries()) {
    if (plan.columns[j]) continue;
    if (isUnnamed(header)) {
      plan.columns[j] = new Column("", "value", options.decimal);
      continue;
    }
    const {
      name,
      use,
      role,
      isFeature = true,
    } = layout.feature(featureNameOf(header, isRestyled), header, names);
    plan.columns[j] = new Column(header, use, options.decimal);
    if (role) plan.roles[role] ??= plan.columns[j];
    if (use === "unused" || !isFeature) continue;
    const twin = plan.features.get(name);
    if (twin) failTwice(name, [plan.columns.indexOf(twin), j]);
    plan.features.set(name, plan.columns[j]);
    if (name !== featureNameOf(header, false)) renamed.push(name);
  }
  if (renamed.length > 0) {
    options.onWarning?.(
      `${options.source}: features were renamed to ${quoteAll(renamed)}. Requests must use these names.`,
    );
  }
  return plan;
}

/** Joins a plan to the table that filled it. */
export function layOut<Role extends string>(plan: Plan<Role>, table: Table): LaidOutTable<Role> {
  const { source, onWarning } = table.options;
  const laidOut: LaidOutTable<Role> = { table, roles: {}, features: new Map() };
  for (const [role, column] of Object.entries(plan.roles) as [Role, Column][]) {
    laidOut.roles[role] = { table, column };
  }
  for (const [name, column] of plan.features) laidOut.features.set(name, { table, column });
  for (const [j, { header, texts, codes }] of table.columns.entries()) {
    if (header !== "") continue;
    if (texts.some((text) => text.trim() !== "") || codes.subarray(0, table.rows).includes(0)) {
      onWarning?.(`${source}: column ${j + 1} has no name, so it is not used.`);
    }
  }
  return laidOut;
}
