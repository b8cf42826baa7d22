import { parquetWriteBuffer } from "hyparquet-writer";
import { createRandom, sampleIndices } from "../../shared/math/random.js";
import { DAY_MS } from "../../shared/time.js";

export const START = Date.UTC(2024, 2, 1);
/** At the list price. Three fifths of it acts on the click, and the rest on the product page. */
export const ELASTICITY = 2.5;
export const LIST_PRICE = 20;

export const ITEMS = Array.from({ length: 12 }, (_, i) => ({
  id: `SKU-${i}`,
  brand: i % 3 === 0 ? "Alder" : "Birch",
  category: i < 6 ? "Mugs" : "Jugs",
}));

/**
 * Shoppers who follow no logit. Each opens any of a list's items, goes back to the list after each,
 * and orders all that they liked at once. A low price also brings visitors straight to its page.
 * Yields events as { kind, time, browser, account, order, items }.
 */
export function* journeys(seed, visits, days = 60) {
  const random = createRandom(seed);
  const prices = Array.from({ length: days }, () =>
    ITEMS.map(() => Math.round(LIST_PRICE * (75 + 50 * random())) / 100),
  );
  const pull = ({ price }, share) => Math.exp(-share * ELASTICITY * (price / LIST_PRICE - 1));
  for (let visit = 0; visit < visits; visit++) {
    let time = START + Math.floor((visit / visits) * days * DAY_MS);
    const today = prices[Math.floor((time - START) / DAY_MS)];
    const browser = `${1000 + visit}.17`;
    const event = (kind, items, rest = {}) => {
      time += 1000 * Math.ceil(240 * random());
      return { kind, time, browser, items, ...rest };
    };
    const first = random() < 0.5 ? 0 : 6;
    const shelf = sampleIndices(random, 6).map((k, slot) => ({
      ...ITEMS[first + k],
      price: today[first + k],
      slot,
    }));
    const cart = [];
    if (random() < 0.15 * pull(shelf[0], 1)) {
      yield event("product", [shelf[0]]);
      if (random() < 0.1 * pull(shelf[0], 1)) cart.push(shelf[0]);
    } else {
      yield event("list", shelf);
      for (const item of shelf) {
        const appeal = (item.brand === "Alder" ? 0.24 : 0.16) * 0.9 ** item.slot;
        if (random() >= appeal * pull(item, 0.6)) continue;
        yield event("product", [item]);
        if (random() < 0.25 * pull(item, 0.4)) {
          cart.push(item);
          yield event("cart", [item]);
        }
        yield event("list", shelf);
      }
    }
    if (cart.length === 0) continue;
    const account = random() < 0.5 ? `customer-${visit}` : undefined;
    yield event("cart", cart, { account });
    const paid = random() < 0.3 ? 0.8 : 1;
    const lines = cart.map((item) => ({
      ...item,
      price: paid * item.price,
      quantity: Math.ceil(2 * random()),
    }));
    // A customer's order comes from the server, which knows no browser.
    const order = event("order", lines, {
      order: `T${visit}`,
      account,
      ...(account && { browser: undefined }),
    });
    yield order;
    if (random() < 0.1) yield { ...order, time: order.time + 5000 };
  }
}

const GA4_NAMES = {
  list: "view_item_list",
  product: "view_item",
  cart: "add_to_cart",
  order: "purchase",
};

/** An event as BigQuery exports GA4's to JSON: integers in quotes, and no field for a null. */
export function asGa4({ kind, time, browser, account, order, items = [], ...rest }) {
  const { parameters = {}, ...fields } = rest;
  return {
    event_date: new Date(time).toISOString().slice(0, 10).replaceAll("-", ""),
    event_timestamp: `${time}123`,
    event_name: GA4_NAMES[kind] ?? kind,
    event_params: [
      { key: "ga_session_id", value: { int_value: "1709287200" } },
      ...Object.entries(parameters).map(([key, text]) => ({ key, value: { string_value: text } })),
    ],
    user_id: account,
    user_pseudo_id: browser,
    device: { category: "mobile" },
    stream_id: "7001",
    ecommerce: { transaction_id: order ?? "(not set)" },
    items: items.map(({ id, name, variant, brand, category, price, quantity, slot }) => ({
      item_id: id,
      item_name: name ?? "(not set)",
      item_variant: variant ?? "(not set)",
      item_brand: brand ?? "(not set)",
      item_category: category ?? "(not set)",
      price,
      quantity: quantity?.toString(),
      item_list_index: slot?.toString() ?? "(not set)",
    })),
    ...fields,
  };
}

const SEGMENT_NAMES = {
  list: "Product List Viewed",
  product: "Product Viewed",
  cart: "Cart Viewed",
  order: "Order Completed",
};

export function asSegment({ kind, time, browser, account, order, items = [], ...rest }) {
  const { parameters = {}, ...fields } = rest;
  const products = items.map(({ id, slot, ...others }) => ({
    product_id: id,
    position: slot === undefined ? undefined : slot + 1,
    ...others,
  }));
  return {
    type: "track",
    event: SEGMENT_NAMES[kind] ?? kind,
    anonymousId: browser ?? null,
    userId: account ?? null,
    timestamp: new Date(time).toISOString(),
    properties: {
      ...parameters,
      ...(kind === "product" ? products[0] : { order_id: order, products }),
    },
    ...fields,
  };
}

export const jsonLines = (records) =>
  records.map((record) => `${JSON.stringify(record)}\n`).join("");

const TEXT = { type: "BYTE_ARRAY", converted_type: "UTF8" };
const [INTEGER, FLOAT] = [{ type: "INT64" }, { type: "DOUBLE" }];
const GA4_SCHEMA = {
  event_timestamp: INTEGER,
  event_name: TEXT,
  event_params: [{ key: TEXT, value: { string_value: TEXT, int_value: INTEGER } }],
  user_id: TEXT,
  user_pseudo_id: TEXT,
  device: { category: TEXT },
  geo: { country: TEXT },
  ecommerce: { transaction_id: TEXT },
  items: [
    {
      item_id: TEXT,
      item_brand: TEXT,
      item_category: TEXT,
      price: FLOAT,
      quantity: INTEGER,
      item_list_index: TEXT,
    },
  ],
};

function elementsOf(name, shape) {
  const field = { name, repetition_type: "OPTIONAL" };
  if (shape.type) return [{ ...field, ...shape }];
  if (Array.isArray(shape)) {
    const list = { name: "list", repetition_type: "REPEATED", num_children: 1 };
    return [
      { ...field, converted_type: "LIST", num_children: 1 },
      list,
      ...elementsOf("element", shape[0]),
    ];
  }
  const children = Object.entries(shape);
  return [
    { ...field, num_children: children.length },
    ...children.flatMap((child) => elementsOf(...child)),
  ];
}

function typed(value, shape) {
  if (value === undefined) return null;
  if (shape.type) return shape === INTEGER ? BigInt(value) : value;
  if (Array.isArray(shape)) return value.map((entry) => typed(entry, shape[0]));
  return Object.fromEntries(
    Object.entries(shape).map(([name, part]) => [name, typed(value[name], part)]),
  );
}

/** Records from `asGa4` as nested Parquet. */
export function ga4Parquet(records, rowGroupSize = 100) {
  const [root, ...fields] = elementsOf("root", GA4_SCHEMA);
  const columnData = Object.entries(GA4_SCHEMA).map(([name, shape]) => ({
    name,
    data: records.map((record) => typed(record[name], shape)),
  }));
  const schema = [{ ...root, repetition_type: undefined }, ...fields];
  return Buffer.from(parquetWriteBuffer({ columnData, schema, rowGroupSize }));
}
