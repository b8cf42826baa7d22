import { SaxesParser } from "saxes";
import { InputError, messageOf } from "../errors.js";
import { LIMITS } from "../schema/limits.js";
import { encodingOf } from "../tables/encodings.js";
import { type LaidOutTable, type Layout, layOut, planColumns } from "../tables/layout.js";
import { lineError, type TableOptions } from "../tables/table.js";
import { createBlockDecoder } from "../tables/text-blocks.js";
import { counted, quote } from "../text.js";

const GOOGLE = "http://base.google.com/ns/1.0";
const DEEPEST = 16;
/** Google defines about a hundred attributes, and a tag carries hardly any XML attributes. */
const MOST_NAMES = 300;
/** In one item, or between two. An item may list some hundreds of regions that it ships to. */
const MOST_ELEMENTS = 5000;
/** An item may repeat other attributes, such as its images, and then the first is read. */
const SINGLE = /^(id|price|sale_price|availability|cost_of_goods_sold)$/;

type FeedItem = { line: number; values: Map<string, { text: string; isGoogle: boolean }> };

function startOf(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes.subarray(0, 1000));
}

export function looksLikeXml(bytes: Uint8Array): boolean {
  return /^\s*<(\?xml|!|(\w+:)?(rss|feed|RDF|html)\b)/i.test(startOf(bytes));
}

/** The children of each RSS `item` or Atom `entry`. A deeper price is that of shipping or a loan. */
function itemsOf(bytes: Uint8Array, options: TableOptions): { items: FeedItem[]; names: string[] } {
  const parser = new SaxesParser({ xmlns: true });
  const fail = (problem: string): never => {
    throw lineError(options.source, parser.line, problem);
  };
  const items: FeedItem[] = [];
  const names = new Set<string>();
  let [depth, itemDepth, attributes, elements, text] = [0, -1, 0, 0, ""];

  parser.on("error", (error) =>
    fail(`the XML is not well formed: ${messageOf(error).replace(/^\d+:\d+: /, "")}`),
  );
  parser.on("doctype", (doctype) => {
    if (doctype.includes("<!ENTITY")) fail("it declares entities, which a feed has no use for.");
  });
  parser.on("attribute", () => {
    if (++attributes > MOST_NAMES) fail(`a tag has more than ${MOST_NAMES} attributes.`);
  });
  parser.on("opentag", ({ local }) => {
    attributes = 0;
    if (++depth > DEEPEST) fail(`elements are nested more than ${DEEPEST} deep.`);
    if (++elements > MOST_ELEMENTS) fail(`over ${MOST_ELEMENTS} elements come with no new item.`);
    if (depth === itemDepth + 1) text = "";
    if (itemDepth >= 0 || (local !== "item" && local !== "entry")) return;
    if (items.length === LIMITS.catalogItems)
      fail(`the limit is ${counted(items.length, "item")}.`);
    [itemDepth, elements] = [depth, 0];
    items.push({ line: parser.line, values: new Map() });
  });
  for (const event of ["text", "cdata"] as const) {
    parser.on(event, (part) => {
      if (depth === itemDepth + 1) text += part;
    });
  }
  parser.on("closetag", ({ local, uri }) => {
    if (depth === itemDepth) itemDepth = -1;
    if (depth-- !== itemDepth + 1) return;
    const { values } = items[items.length - 1];
    const [before, now] = [values.get(local), { text: text.trim(), isGoogle: uri === GOOGLE }];
    if (!before || (now.isGoogle && !before.isGoogle)) values.set(local, now);
    else if (SINGLE.test(local) && now.isGoogle === before.isGoogle && now.text !== before.text) {
      fail(`an item has ${quote(local)} twice, as ${quote(before.text)} and ${quote(now.text)}.`);
    }
    if (names.add(local).size > MOST_NAMES) fail(`items have over ${MOST_NAMES} attributes.`);
  });

  const encoding = /^<\?xml[^>]*encoding=["'](?!utf-?16)([\w-]+)/i.exec(startOf(bytes))?.[1];
  const decode = createBlockDecoder({ ...options, encoding });
  let hasBegun = false;
  for (const blocks of [decode(bytes), decode()]) {
    for (const block of blocks) {
      // Shop plugins often print an empty line before the declaration.
      parser.write(hasBegun ? block : block.trimStart());
      hasBegun = true;
    }
  }
  parser.close();
  return { items, names: [...names] };
}

/** A feed in RSS or Atom, as the table that its text form would be. */
export function readFeedXml(
  bytes: Uint8Array,
  layout: Layout<string>,
  options: TableOptions,
): LaidOutTable<string> {
  const { items, names } = itemsOf(bytes, options);
  if (items.length === 0) {
    const message = `${options.source} is XML with no <item> or <entry>, so it is no Google Merchant feed.`;
    throw new InputError("invalid_catalog", message);
  }
  const plan = planColumns(names, layout, { ...options, place: options.source });
  for (const [j, column] of plan.columns.entries()) {
    column.reserve(items.length);
    for (const [row, { values }] of items.entries())
      column.set(row, values.get(names[j])?.text ?? "");
  }
  const placeOf = (row: number): string => `item ${row + 1} (line ${items[row].line})`;
  return layOut(plan, { options, rows: items.length, columns: plan.columns, placeOf });
}
