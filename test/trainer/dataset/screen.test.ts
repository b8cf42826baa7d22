import { describe, expect, test } from "vitest";
import { createRandom, normal, sampleIndices } from "../../../shared/math/random.js";
import { drawChoice } from "../../../shared/model/mnl.js";
import { fromObservations } from "../../../trainer/dataset/from-observations.js";
import { givesOutcomeAway } from "../../../trainer/dataset/leaks.js";
import { screenLog } from "../../../trainer/dataset/screen.js";
import { fit } from "../../../trainer/library.js";
import { juiceLog, toCsv, trueUtility, withFeatures } from "../../support/juice-log.js";
import { read, visitsOf } from "../../support/logs.js";

const clean = juiceLog({ decisions: 400 });
const offersOf = (log) =>
  log.map(({ id, items, chosen }) => [id, chosen, items.map(({ id, price }) => [id, price])]);

function screened(data) {
  const warnings = [];
  const log = visitsOf([screenLog(data, (message) => warnings.push(message))]);
  return { offers: offersOf(log), warnings: warnings.join("\n") };
}
const screen = (log) => screened(fromObservations(log)[0]);
const screenFile = async (text, options) => screened((await read(text, options)).markets[0]);

const withPrices = (log, priceOf) =>
  log.map((visit, t) => ({
    ...visit,
    items: visit.items.map((item, i) => ({ ...item, price: priceOf(item, visit, t, i) })),
  }));
const scaledWhere = (log, test, rate) =>
  withPrices(log, ({ price }, _visit, t) => (test(t) ? rate * price : price));

describe("a lasting rise in list prices, which shoppers did not react to", () => {
  /** tjap moves the price by `before` of the list price until the rise, and by `after` from then. */
  const served = (rise, before, after) =>
    clean.map((visit, t) => ({
      ...visit,
      reason: "model",
      items: visit.items.map((item) => {
        const listPrice = item.price * (t < 280 ? 1 : rise);
        return { ...item, listPrice, price: listPrice * (t < 280 ? before : after) };
      }),
    }));

  test.each([1.5, 2])("costs no visit at %s times, with tjap's prices or without", (rise) => {
    for (const log of [scaledWhere(clean, (t) => t >= 280, rise), served(rise, 0.7, 1.6)]) {
      expect(screen(log)).toEqual({ offers: offersOf(log), warnings: "" });
    }
  });

  test("is a change of unit at 6 times", () => {
    expect(screen(served(6, 1, 1)).warnings).toMatch(/^Left out 120 decisions .* change of unit/);
  });
});

describe("a price that cannot be right", () => {
  test.each([
    ["a placeholder", () => 99999],
    ["cents", (price) => Math.round(100 * price)],
    ["a misplaced point", (price) => 12 * price],
    ["a hundredth", (price) => price / 100],
    ["nothing", () => 0],
  ])("is named by its line and costs only its visit: %s", async (_, spoil) => {
    const log = withPrices(clean, ({ price }, _visit, t, i) =>
      t === 2 && i === 1 ? spoil(price) : price,
    );
    const { offers, warnings } = await screenFile(toCsv(log));
    expect(warnings).toMatch(/^Left out 1 decision with a price far .*a, line 8\./);
    expect(offers).toEqual(offersOf(clean.toSpliced(2, 1)));
  });

  test("is found in JSON Lines, and on an item that is seen only then", async () => {
    const log = clean.with(4, { ...clean[4], items: [{ id: "new", price: 123456 }], chosen: null });
    const { warnings } = await screenFile(log.map((visit) => JSON.stringify(visit)).join("\n"));
    expect(warnings).toMatch(/123456 for "new" in .*a, line 5/);
  });

  test("is found where a placeholder is its item's most common price", () => {
    const isOut = ({ id }, { chosen }, t) => id === "a-small" && chosen !== id && t % 4 > 0;
    const log = withPrices(clean, (item, visit, t) => (isOut(item, visit, t) ? 9999 : item.price));
    const sound = clean.filter((visit, t) => !visit.items.some((item) => isOut(item, visit, t)));
    expect(screen(log).offers).toEqual(offersOf(sound));
  });

  test.each([
    ["a run in cents", (t) => t >= 100 && t < 112, 100],
    ["cents from near the middle on", (t) => t >= 205, 100],
    ["whole units for the first part of a log in cents", (t) => t < 120, 0.01],
    ["crowns part-way", (t) => t >= 300, 11],
    ["złoty on every fifth visit", (t) => t % 5 === 0, 4.3],
  ])("in whole visits leaves the others: %s", (_, isChanged, rate) => {
    const { offers, warnings } = screen(scaledWhere(clean, isChanged, rate));
    expect(warnings).toMatch(/one unit and currency/);
    expect(offers).toEqual(offersOf(clean.filter((_, t) => !isChanged(t))));
  });
});

describe("two currencies in a market", () => {
  const inPounds = (t) => t % 4 === 3;
  const converted = scaledWhere(clean, inPounds, 0.85);
  const named = (log) =>
    withFeatures(log, (_item, _visit, t) => ({ Currency: inPounds(t) ? "GBP" : "EUR" }));
  const euros = offersOf(clean.filter((_, t) => !inPounds(t)));

  test("are named and not mixed, even where the column is not among the features", async () => {
    const { offers, warnings } = await screenFile(toCsv(named(converted)), { features: ["brand"] });
    expect(warnings).toMatch(/"EUR", "GBP". Left out 100 decisions in "GBP", from .*line 11/);
    expect(offers).toEqual(euros);
  });

  test("are known by their signs, of which € and EUR are one", async () => {
    const signed = withPrices(converted, ({ price }, _visit, t) =>
      inPounds(t) ? `£${price}` : `${price} ${t % 2 ? "€" : "EUR"}`,
    );
    expect((await screenFile(toCsv(signed))).offers).toEqual(euros);
  });

  test("lose nothing where the column only tells what the visitor prefers", () => {
    expect(screen(named(clean)).offers).toEqual(offersOf(clean));
  });
});

describe("prices paid", () => {
  const withCoupons = (log) =>
    withPrices(log, ({ id, price }, { chosen }, t) =>
      id === chosen && t % 3 === 0 ? 0.8 * price : price,
    );
  const listed = juiceLog({ decisions: 400, priceOf: ({ list }) => list });

  test("teach nothing, and do not hide that prices never moved", async () => {
    const [model, reference] = [await fit(withCoupons(listed)), await fit(listed)];
    expect(model.provenance.warnings).toEqual([
      expect.stringMatching(/^Prices differ only where bought/),
      ...reference.provenance.warnings,
    ]);
    expect(model.gamma).toEqual(reference.gamma);
  });

  test("are not a promotion that sells to everyone who sees it", () => {
    const isOn = ({ items }, t) => t >= 100 && t < 130 && items.some(({ id }) => id === "b-small");
    const log = withPrices(listed, ({ id, price }, visit, t) =>
      id === "b-small" && isOn(visit, t) ? 0.6 * price : price,
    ).map((visit, t) => (isOn(visit, t) ? { ...visit, chosen: "b-small" } : visit));
    expect(screen(log).warnings).toBe("");
  });

  test("give way to the price of their time", () => {
    const raised = scaledWhere(listed, (t) => t >= 200, 1.1);
    const { offers } = screen(withCoupons(raised));
    const away = (list) => list.filter((_, t) => t < 200 || t > 220);
    expect(away(offers)).toEqual(away(offersOf(raised)));
  });
});

describe("rows that were no offer", () => {
  const withRow = (row, isOn = () => true) =>
    clean.map((visit, t) => (isOn(t) ? { ...visit, items: [row, ...visit.items] } : visit));
  const choosing = (log, id) => log.map((visit) => ({ ...visit, chosen: visit.chosen ?? id }));
  const features = { brand: "", size: "", deal: "" };

  test.each([
    ["none", 0],
    ["No Purchase", ""],
    ["0", 0],
  ])("%j at a price of %j is no purchase", async (id, price) => {
    const { offers, warnings } = await screenFile(
      toCsv(choosing(withRow({ id, price, features }), id)),
    );
    expect(warnings).toMatch(/a, line 2, is read as no purchase/);
    expect(offers).toEqual(offersOf(clean));
  });

  test("a row for none may stand only where nothing was bought", () => {
    const log = choosing(
      withRow({ id: "none", price: 0 }, (t) => clean[t].chosen === null),
      "none",
    );
    expect(screen(log).offers).toEqual(offersOf(clean));
  });

  test.each([
    ["a free sample", "sample", 0],
    ["a product called None", "None", 3],
  ])("%s is an item", (_, id, price) => {
    expect(screen(withRow({ id, price })).warnings).toBe("");
  });

  test.each([
    ["available", 1, 0, 2],
    ["In Stock", "yes", "no", ""],
    ["availability", "in stock", "out of stock", 0],
    ["sold_out", "FALSE", "TRUE", 2],
    ["stock", 7, 0, 2],
  ])("a column %j of %j and %j says which were on offer", async (name, on, off, price) => {
    const log = withFeatures(
      withRow({ id: "gone", price, features }, (t) => t % 2 === 1),
      ({ id }) => ({ [name]: id === "gone" ? off : on }),
    );
    const { offers, warnings } = await screenFile(toCsv(log), { features: ["brand"] });
    expect(warnings).toMatch(/200 rows could not be bought, such as .*line 4/);
    expect(offers).toEqual(offersOf(clean));
  });

  test("items that sell while out of stock, as back orders do, stay", () => {
    const log = withFeatures(clean, (_item, _visit, t) => ({ in_stock: t % 3 > 0 }));
    expect(screen(log)).toEqual({
      offers: offersOf(clean),
      warnings: expect.stringMatching(/They are kept/),
    });
  });
});

describe("a column that is no feature", () => {
  const random = createRandom("leaks");
  const isBought = ({ id }, { chosen }) => id === chosen;

  test.each([
    [
      "added_to_cart",
      (...row) => Number(random() < (isBought(...row) ? 0.97 : 0.06)),
      /gives the outcome away/,
    ],
    ["clicked", (...row) => isBought(...row) || random() < 0.12, /gives the outcome away/],
    ["revenue", (...row) => (isBought(...row) ? row[0].price : 0), /gives the outcome away/],
    [
      "stage",
      (...row) => (isBought(...row) ? "paid" : ["seen", "opened"][Number(random() < 0.4)]),
      /gives the outcome away/,
    ],
    [
      "rating",
      (...row) => (isBought(...row) && random() < 0.5 ? 1 + (row[2] % 5) : null),
      /gives the outcome away/,
    ],
    ["order_total", (_item, { chosen }, t) => (chosen ? 5 + t : null), /gives the outcome away/],
    [
      "discount_pct",
      ({ id, price }) => Math.round(100 * (1 - price / id.length)),
      /worked out from the price/,
    ],
    ["Margin", ({ id, price }) => price - id.length / 4, /worked out from the price/],
    ["user_id", (_item, _visit, t) => 1000 + (t % 90), /Give it as the visitor/],
    ["storeId", (_item, _visit, t) => t % 9, /list it as categorical/],
    ["timestamp", (_item, _visit, t) => 1.7e9 + 60 * t, /Give it as the visit's time/],
  ])("%s is named and left out, unless it is listed", async (name, value, warning) => {
    const log = withFeatures(clean, (...row) => ({ [name]: value(...row) }));
    const model = await fit(log);
    expect(model.provenance.warnings).toEqual([expect.stringMatching(warning)]);
    expect(model.provenance.warnings[0]).toContain(`"${name}"`);
    expect(model.gamma).toEqual((await fit(clean)).gamma);
    expect((await fit(log, { features: [name] })).coding.features).toMatchObject([{ name }]);
  });
});

describe("honest logs raise no alarm", () => {
  test("a rival's price that only goes with the shop's own", async () => {
    const random = createRandom("rival");
    const log = withFeatures(clean, ({ price }) => ({ rival_price: price + 0.3 * normal(random) }));
    expect((await fit(log)).coding.features.map(({ name }) => name)).toContain("rival_price");
  });

  /** Shoppers who weigh each price against `worth`, in a shop that offers up to four of `count` items. */
  function shopLog(random, { count, decisions, priceOf, worthOf = () => 1, appeal = -1 }) {
    return Array.from({ length: decisions }, (_, t) => {
      const items = sampleIndices(random, count, 1 + (t % 4)).map((k) => ({
        id: `${k}`,
        price: priceOf(k, t),
        features: { x: normal(random), flag: random() < 0.1 },
      }));
      const utilities = items.map(
        ({ id, price, features }) =>
          appeal + 2 * (1 - price / worthOf(Number(id))) + features.x + 2.5 * features.flag,
      );
      return {
        market: "m",
        id: `${t}`,
        items,
        chosen: items[drawChoice(utilities, random)]?.id ?? null,
      };
    });
  }
  const spanning = (k) => [0.05, 0.4, 3, 20, 8000][k % 5];

  test.each(
    Object.entries({
      "random prices from 0": (random) => ({ count: 30, priceOf: () => 2 * random() }),
      "steady prices, and now and then a random one": (random) => ({
        count: 30,
        priceOf: () => (random() < 0.02 ? 2 * random() : 1),
      }),
      "ids reused for items of any price": (random) => ({
        count: 4,
        priceOf: () => Math.exp(2 * normal(random)),
      }),
      "cents to thousands": (random) => ({
        count: 15,
        worthOf: spanning,
        priceOf: (k) => spanning(k) * (0.7 + 0.6 * random()),
      }),
      "promotions of 10% to 90%": (random) => ({
        count: 12,
        priceOf: () => (random() < 0.1 ? Math.ceil(9 * random()) / 10 : 1),
      }),
      "a shop-wide sale at 75% off": () => ({
        count: 12,
        priceOf: (_k, t) => (t % 100 < 15 ? 0.25 : 1),
      }),
      "a long clearance at 90% off": () => ({
        count: 12,
        priceOf: (k, t) => (k === 0 && t % 10 > 2 ? 0.1 : 1),
      }),
      "a gift": () => ({
        count: 6,
        priceOf: (k, t) => (k === 0 && t % 10 > 6 ? 0 : 1),
        appeal: -2,
      }),
      "fixed prices, and few who buy": () => ({
        count: 200,
        priceOf: (k) => 0.5 + k / 200,
        appeal: -4,
      }),
    }),
  )("%s", (name, world) => {
    for (let seed = 0; seed < 8; seed++) {
      const random = createRandom(`${name}${seed}`);
      const [data] = fromObservations(
        shopLog(random, { decisions: seed % 2 ? 600 : 2000, ...world(random) }),
      );
      expect(screened(data).warnings).toBe("");
      for (const column of data.features.values())
        expect(givesOutcomeAway(data, column)).toBe(false);
    }
  });

  test("a brand that takes nearly every sale", async () => {
    const utilityOf = (item) => trueUtility(item) + (item.id === "b-small" ? 3 : -5);
    const log = withFeatures(juiceLog({ utilityOf }), ({ id }) => ({ hero: id === "b-small" }));
    expect((await fit(log)).coding.features.map(({ name }) => name)).toContain("hero");
  });
});
