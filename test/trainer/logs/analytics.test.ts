import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { createRandom, sampleIndices } from "../../../shared/math/random.js";
import { mean } from "../../../shared/math/sum.js";
import { fitOptionsSchema } from "../../../shared/schema/fit-options.js";
import { reportOf } from "../../../trainer/evaluate/fit-report.js";
import { fitMarket } from "../../../trainer/fit/fit-market.js";
import {
  asGa4,
  asSegment,
  ELASTICITY,
  ga4Parquet,
  journeys,
  jsonLines,
  LIST_PRICE,
  START,
} from "../../support/journeys.js";
import { read } from "../../support/logs.js";

const MUG = { id: "mug", brand: "Alder", price: 10.5, slot: 0 };
const JUG = { id: "jug", price: 12.5, slot: 1 };
const OPTIONS = { logMarket: "m" };
const at = (minute, kind, items, rest = {}) => ({
  kind,
  time: START + 60_000 * minute,
  browser: "b1",
  items,
  ...rest,
});
/** Long after all the others, so that every window has closed. */
const END = at(10_000, "page_view", []);
const outcomes = ({ visits }) => visits.map(({ chosen }) => chosen);

describe.each([
  ["GA4", asGa4],
  ["Segment", asSegment],
])("%s", (name, write) => {
  const readEvents = (events, options = OPTIONS) =>
    read(jsonLines([...events, END].map(write)), options);
  const sale = [
    at(0, "list", [MUG, JUG]),
    at(5, "order", [{ ...MUG, price: 8, quantity: 3 }], { order: "T1" }),
  ];

  test("a list and its order are one visit, at the price shown and with slots from 1", async () => {
    const { visits, warnings } = await readEvents(sale);
    expect(visits).toEqual([
      {
        market: "m",
        id: "browser b1/1",
        time: "2024-03-01T00:00:00.000Z",
        visitor: "b1",
        items: [
          { id: "mug", price: 10.5, features: { position: 1, brand: "Alder" } },
          { id: "jug", price: 12.5, features: { position: 2 } },
        ],
        chosen: "mug",
      },
    ]);
    expect(warnings[0]).toMatch(`${name}: 3 events gave 1 visit`);
    expect(warnings[0]).toMatch("Joined 1 order line (3 units) to a view within 30 minutes.");
    expect(warnings[1]).toMatch("100% of joined lines were charged another price");
  });

  test("a basket is a decision for each item, and a product page alone is marked", async () => {
    const events = [
      at(0, "list", [MUG, JUG]),
      at(1, "order", [JUG, MUG]),
      at(2, "product", [JUG], { browser: "b2" }),
    ];
    const { visits } = await readEvents(events);
    expect(
      visits.map(({ chosen, items }) => [chosen, items.length, items[0].features.page]),
    ).toEqual([
      ["mug", 2, "list"],
      ["jug", 2, "list"],
      [null, 1, "product"],
    ]);
    expect(outcomes(await readEvents(events, { ...OPTIONS, multiplePurchases: "skip" }))).toEqual([
      null,
    ]);
  });

  test("an order from the server finds its browser through any event that has both ids", async () => {
    const order = at(5, "order", [MUG], { browser: undefined, account: "ann" });
    const login = at(900, "login", [], { account: "ann" });
    expect((await readEvents([sale[0], order, login])).visits).toMatchObject([
      { visitor: "ann", chosen: "mug" },
    ]);
    const apart = await readEvents([sale[0], order]);
    expect(outcomes(apart)).toEqual([null]);
    expect(apart.warnings.join()).toMatch('100% of order lines match no view, such as item "mug"');
  });

  test.each(["guest", "(not set)", "undefined", "a-constant"])(
    "the account %s joins nobody",
    async (account) => {
      const views = Array.from({ length: 120 }, (_, i) =>
        at(0, "list", [MUG], { browser: `b${i}`, account }),
      );
      const { visits } = await readEvents([
        ...views,
        at(1, "order", [MUG], { browser: "b7", account }),
      ]);
      expect(visits).toHaveLength(120);
      expect(visits.filter(({ chosen }) => chosen)).toMatchObject([{ visitor: "b7" }]);
    },
  );

  test("an order counts once under two visitors, unless its id is every order's", async () => {
    const buyers = (count) =>
      Array.from({ length: count }, (_, i) =>
        sale.map((event) => ({ ...event, browser: `b${i}` })),
      ).flat();
    expect(outcomes(await readEvents(buyers(2)))).toEqual(["mug", null]);
    expect(outcomes(await readEvents(buyers(6)))).toEqual(Array(6).fill("mug"));
  });

  test("views near the export's end are left out, bought or not, unless they are most of it", async () => {
    const late = [
      at(9990, "list", [MUG], { browser: "b3" }),
      at(9991, "order", [MUG], { browser: "b3" }),
    ];
    const whole = await readEvents([
      ...sale,
      at(9970, "list", [JUG], { browser: "b0" }),
      at(9971, "list", [JUG], { browser: "b2" }),
      ...late,
    ]);
    expect(whole.visits.map(({ visitor }) => visitor)).toEqual(["b1", "b0"]);
    expect(whole.warnings[1]).toMatch(
      /2 views too near the export's end .*1 order line of views left out/,
    );
    const sample = await read(jsonLines(sale.map(write)), OPTIONS);
    expect(outcomes(sample)).toEqual(["mug"]);
    expect(sample.warnings.join()).toMatch("may be still to come");
  });

  test("one JSON list of events gives what their lines give, unless it is cut off", async () => {
    const odd = [at(-9, "list", [{ ...MUG, brand: '"}],\\' }]), ...journeys(1, 60), END].map(write);
    const { visits } = await read(jsonLines(odd), OPTIONS);
    for (const text of [JSON.stringify(odd), JSON.stringify(odd, null, 2)]) {
      expect((await read(text, OPTIONS)).visits).toEqual(visits);
      await expect(read(text.slice(0, -1), OPTIONS)).rejects.toThrow("the JSON list is cut off");
    }
  });

  test("events with items under a name that is not read are named", async () => {
    const { warnings } = await readEvents([sale[0], { ...sale[1], kind: "order_placed" }]);
    expect(warnings.join()).toMatch(/Did not read 1 event with items, named "order_placed"/);
  });

  test("a flat table of events is told how to export them", async () => {
    const flat = Object.keys(write(sale[0])).join();
    await expect(read(flat, OPTIONS)).rejects.toThrow(`These look like ${name} events`);
  });

  test("the window can be lengthened", async () => {
    const slow = [sale[0], at(45, "order", [MUG])];
    expect((await readEvents(slow)).warnings.join()).toMatch("Raise --attribution-seconds");
    expect(outcomes(await readEvents(slow, { ...OPTIONS, attributionSeconds: 3600 }))).toEqual([
      "mug",
    ]);
  });

  test("what cannot be used is counted, with a place", async () => {
    const { visits, warnings } = await readEvents([
      at(0, "list", [
        { ...MUG, price: "€10,50" },
        { ...JUG, price: 0 },
        { id: "pot", price: "1,234" },
        { id: "(not set)", price: 3 },
      ]),
      at(1, "list", [MUG], { browser: undefined }),
      at(2, "order", [{ ...MUG, quantity: -1 }]),
      at(3, "order", []),
    ]);
    expect(visits).toMatchObject([{ items: [{ id: "mug", price: 10.5 }], chosen: null }]);
    expect(warnings[1]).toBe(
      `${name}: Left out 1 event with no visitor id (such as a, line 2); 1 event with no items (such as a, line 4); 1 item with no id (such as a, line 1); 2 items shown with no readable price above 0 (such as a, line 1); 1 order line with a quantity of 0 or less (such as a, line 3).`,
    );
  });

  test("a list takes the currency in which its prices were seen", async () => {
    const kronor = [
      { ...MUG, price: 119 },
      { ...JUG, price: 139 },
    ];
    const { visits } = await readEvents([
      at(0, "list", [MUG, JUG]),
      at(1, "product", [MUG], { parameters: { currency: "eur" } }),
      at(2, "list", kronor, { browser: "b2" }),
      at(3, "list", kronor, { browser: "b3" }),
      at(4, "order", [kronor[1]], { browser: "b3", parameters: { currency: "SEK" } }),
    ]);
    expect(visits.map(({ items }) => items[0].features.currency)).toEqual(["EUR", "SEK", "SEK"]);
  });

  test("the market is the event's own, a named field's, or --log-market's", async () => {
    const events = [
      at(0, "list", [MUG], { parameters: { market: "de" }, geo: { country: "Austria" } }),
      at(1, "list", [JUG], { geo: { country: "France" } }),
    ];
    const markets = async (options, given = events) =>
      (await readEvents(given, options)).markets.map(({ market }) => market);
    expect(await markets({})).toEqual(["de"]);
    expect(await markets({ logMarket: "from-{file}" })).toEqual(["de", "from-a"]);
    expect(await markets({ columns: { market: "geo.country" } })).toEqual(["Austria", "France"]);
    expect(await markets({ defaultMarket: "shop" }, sale)).toEqual(["shop"]);
    await expect(markets({}, sale)).rejects.toThrow(
      `The ${name} export names no market. Name it with --log-market`,
    );
  });

  test("neither the order of events, nor their files, nor overlaps change the visits", async () => {
    const records = [...journeys("order", 300, 2)].map(write);
    const { visits } = await read(jsonLines(records), OPTIONS);
    const mixed = sampleIndices(createRandom(1), records.length).map((i) => records[i]);
    const files = [gzipSync(jsonLines(mixed.slice(0, 500))), "", jsonLines(mixed.slice(300))];
    expect((await read(files, OPTIONS)).visits).toEqual(visits);
  });
});

test("journeys through lists, product pages and carts give their elasticity, from either export", async () => {
  const events = [...journeys(1, 12_000)];
  const ga4 = await read(jsonLines(events.map(asGa4)), OPTIONS);
  const segment = await read(jsonLines(events.map(asSegment)), OPTIONS);
  expect(JSON.stringify(segment.visits) === JSON.stringify(ga4.visits)).toBe(true);

  const bought = ga4.visits.flatMap(({ items, chosen }) => items.filter(({ id }) => id === chosen));
  const lines = new Set(
    events.flatMap(({ order, items }) => (order ? items.map(({ id }) => order + id) : [])),
  );
  expect(bought.length).toBeLessThanOrEqual(lines.size);
  expect(bought.length).toBeGreaterThan(0.998 * lines.size);

  const options = fitOptionsSchema.parse({});
  const { items } = reportOf(
    fitMarket({ data: ga4.markets }, options),
    ga4.markets,
    options,
  ).elasticities;
  const truth = (-ELASTICITY * mean(items.map(({ price }) => price))) / LIST_PRICE;
  // The standard error is 6% of the truth.
  expect(Math.abs(mean(items.map(({ elasticity }) => elasticity)) / truth - 1)).toBeLessThan(0.15);
});

test("GA4's nested Parquet gives what its JSON gives", async () => {
  const records = [...journeys(2, 100, 2)].map((event) =>
    asGa4({ ...event, geo: { country: "Peru" } }),
  );
  const options = { columns: { market: "geo.country" } };
  const { visits } = await read(jsonLines(records), options);
  expect(visits.filter(({ chosen }) => chosen).length).toBeGreaterThan(5);
  expect((await read(ga4Parquet(records), options)).visits).toEqual(visits);
});

test("GA4's slots count from 1 whatever the tag counts from, and an item may have only a name", async () => {
  const list = (browser, stream_id, slots) =>
    asGa4(
      at(
        0,
        "list",
        slots.map((slot, i) => ({ id: `i${i}`, price: 1, slot })),
        { browser, stream_id },
      ),
    );
  const named = list("b6", "none", [undefined]);
  Object.assign(named.items[0], { item_id: "(not set)", item_name: "Blue mug" });
  const lists = [
    list("b1", "web", [0, 1]),
    list("b2", "web", [24, 25]),
    list("b3", "app", [1, 2]),
    list("b4", "tag", [undefined, 1]),
    list("b5", "none", [1, 1]),
  ];
  const { visits } = await read(jsonLines([...lists, named]), OPTIONS);
  expect(visits.map(({ items }) => items.map(({ features }) => features.position).join())).toEqual([
    "1,2",
    "25,26",
    "1,2",
    "1,2",
    "1,2",
    "1",
  ]);
  expect(visits[5].items[0].id).toBe("Blue mug");
});

test("Segment's warehouse rows, first version, aliases and crawlers", async () => {
  const products = [{ id: 7, sku: "MUG-S", price: "10.50" }];
  const timestamp = "2024-03-01 10:00:00.000 UTC";
  const files = [
    [
      {
        event: "product_list_viewed",
        anonymous_id: "a1",
        timestamp,
        products: JSON.stringify(products),
      },
    ],
    [
      { type: "alias", previousId: "a1", userId: 42, timestamp },
      {
        type: "track",
        event: "Completed Order",
        userId: "42",
        receivedAt: timestamp,
        properties: { products },
      },
      asSegment(
        at(0, "list", [MUG], { context: { userAgent: "Mozilla/5.0 (compatible; Googlebot/2.1)" } }),
      ),
    ],
  ].map(jsonLines);
  const { visits, warnings } = await read(files, OPTIONS);
  expect(visits).toMatchObject([
    { visitor: "42", time: "2024-03-01T10:00:00.000Z", chosen: "MUG-S" },
  ]);
  expect(warnings[1]).toMatch("1 event from crawlers");
  expect(outcomes(await read(files, { ...OPTIONS, columns: { item_id: "id" } }))).toEqual(["7"]);
  const misspelt = await read(files, { ...OPTIONS, columns: { item_id: "SKU" } });
  expect(misspelt.warnings[0]).toMatch('has no field "SKU"');
});

test("days on which orders were not recorded are left out, and a small shop's quiet days are not", async () => {
  const shop = [...journeys("outage", 600, 6)];
  const dayOf = (time) => Math.floor((time - START) / 86_400_000);
  const daysIn = async (events) => {
    const { visits, warnings } = await read(jsonLines(events.map(asGa4)), OPTIONS);
    const days = new Set(visits.map(({ time }) => dayOf(Date.parse(time))));
    return [[...days].sort(), /days with no order at all/.test(warnings.join())];
  };
  const broken = shop.filter(({ kind, time }) => kind !== "order" || ![2, 3].includes(dayOf(time)));
  expect(await daysIn(broken)).toEqual([[0, 1, 4, 5], true]);
  expect((await daysIn([...journeys("quiet", 300, 300)]))[1]).toBe(false);
});

test("what would be misread is refused", async () => {
  const view = at(0, "list", [MUG]);
  const both = [jsonLines([asGa4(view)]), jsonLines([asSegment(view)])];
  await expect(read(both, OPTIONS)).rejects.toThrow("both GA4 and Segment");
  await expect(read(both.join(""), OPTIONS)).rejects.toThrow("a, line 2: this is no GA4 event");
  const long = both[1].replace('"b1"', "12345678901234567890");
  await expect(read(long, OPTIONS)).rejects.toThrow(/a, line 1: .* its last digits are lost/);
  await expect(read(both[0].slice(0, -9), OPTIONS)).rejects.toThrow(
    "line 1: this is not valid JSON",
  );
});

test("a table of offers that keeps an event's fields is still a table", async () => {
  const row = {
    decision_id: 1,
    item_id: "a",
    price: 2,
    chosen: 1,
    event_name: "x",
    event_timestamp: 5,
  };
  expect(outcomes(await read(jsonLines([row]), OPTIONS))).toEqual(["a"]);
});
