// What a merchant's choice of items tells of their appeal, and when it must be ignored.
import { describe, expect, test } from "vitest";
import { createRandom, normal } from "../../../../../shared/math/random.js";
import { mean } from "../../../../../shared/math/sum.js";
import { DAY_MS } from "../../../../../shared/time.js";
import { fromObservations } from "../../../../../trainer/dataset/from-observations.js";
import { screenLog } from "../../../../../trainer/dataset/screen.js";
import { fitMarket } from "../../../../../trainer/fit/fit-market.js";
import { exposureOf } from "../../../../../trainer/fit/summarize/exposure.js";
import { marketSummarySchema, summarize } from "../../../../../trainer/fit/summary/summary.js";
import { fit } from "../../../../../trainer/library.js";

const timeOf = (day) => new Date(Date.UTC(2024, 0, 1) + day * DAY_MS).toISOString();

describe("exposure in one log", () => {
  /** One visit a day to each of `pages`, which are strings of ids. */
  function exposures(pages, { time = timeOf, slots = false, sold = () => null } = {}) {
    const [data] = fromObservations(
      pages.map((page, t) => ({
        ...{ market: "a", id: `${t}`, time: time(t), chosen: sold(t) },
        items: [...page].map((id, slot) => ({
          ...{ id, price: 1 },
          features: slots ? { position: slot + 1 } : {},
        })),
      })),
    );
    const values = exposureOf(data)?.values;
    return values && Object.fromEntries(data.items.levels.map((id, k) => [id, values[k]]));
  }
  const repeat = (pages, times) => Array(times).fill(pages).flat();

  test("is an item's showings against its neighbours', however busy its page", () => {
    const { a, b, x, y } = exposures(repeat(["ab", "ac", "xy", "xy", "xy"], 100));
    expect(a).toBeCloseTo(Math.log(20.3 / 10.3) / 2, 10);
    expect(b).toBeCloseTo(-a, 10);
    expect([x, y]).toEqual([expect.closeTo(0, 10), expect.closeTo(0, 10)]);
  });

  test("counts a lower slot for less", () => {
    const { a, b } = exposures(repeat(["ab"], 100), { slots: true });
    expect(a - b).toBeCloseTo(Math.log(10.3 / 5.3), 10);
  });

  test("hardly rises with what an item was shown for having sold", () => {
    const pages = [
      ...repeat(["ax", "bx", "cy", "cy"], 13),
      ...repeat(["ax", "ax", "ax", "bx"], 237),
    ];
    const gap = ({ a, b }) => a - b;
    const sold = (t) => (t === 52 ? "a" : null);
    expect(gap(exposures(pages, { sold }))).toBeLessThan(gap(exposures(pages)) / 5);
  });

  test("is unknown for an item that came on sale later, and low for one that is just rare", () => {
    const { l: late, r: rare } = exposures([...repeat(["ab"], 49), "ar", ...repeat(["al"], 50)]);
    expect(late).toBeNaN();
    expect(rare).toBeLessThan(-1);
  });

  test.each([
    ["undated", undefined],
    ["dated 2099", "2099-01-01"],
  ])("survives one visit that is %s", (_, odd) => {
    const pages = repeat(["ab", "ac"], 150);
    const visits = pages.map((page, t) => ({
      ...{ market: "a", id: `${t}`, time: t === 200 ? odd : timeOf(t), chosen: null },
      items: [...page].map((id) => ({ id, price: 1 })),
    }));
    const { values } = exposureOf(screenLog(fromObservations(visits)[0]));
    expect([...values]).toEqual(
      Object.values(exposures(pages)).map((value) => expect.closeTo(value, 10)),
    );
  });

  test("is unknown where the log's order is", () => {
    const pages = repeat(["ab", "ac"], 50);
    expect(exposures(pages, { time: () => undefined })).toBeUndefined();
    expect(exposures(pages, { time: () => timeOf(0) }).a).toBeNaN();
  });
});

describe("in a long catalogue with few sales", () => {
  const [ITEMS, SHOWN, VISITS] = [150, 5, 5000];
  const draw = createRandom("appeals");
  const appeals = Array.from({ length: ITEMS }, () => -4.6 + 0.7 * normal(draw));

  /** `favour` gives the odds that the merchant picks an item, from the tallies so far. */
  function logOf(market, favour, { firstDay = 0, tallies = newTallies() } = {}) {
    const random = createRandom(`log ${market}`);
    return Array.from({ length: VISITS }, (_, t) => {
      const page = appeals
        .map((_, i) => ({ i, wait: -Math.log(1 - random()) / favour(i, tallies[i]) }))
        .sort((a, b) => a.wait - b.wait)
        .slice(0, SHOWN);
      const gumbel = () => -Math.log(-Math.log(random()));
      const [best] = [
        { i: null, utility: gumbel() },
        ...page.map(({ i }) => ({ i, utility: appeals[i] + gumbel() })),
      ].sort((a, b) => b.utility - a.utility);
      for (const { i } of page) tallies[i].shown++;
      if (best.i !== null) tallies[best.i].sold++;
      return {
        ...{ market, id: `${t}`, time: timeOf(firstDay + (70 * t) / VISITS) },
        items: page.map(({ i }) => ({ id: `${i}`, price: 10 })),
        chosen: best.i === null ? null : `${best.i}`,
      };
    });
  }
  const newTallies = () => appeals.map(() => ({ shown: 0, sold: 0 }));
  const knowing = (i) => Math.exp(appeals[i]);
  const bySales = (_, { shown, sold }) => ((sold + 1) / (shown + 100)) ** 3;

  /** The items of a fit from summaries that were sent as JSON, with their exposure or without it. */
  function itemsOf(log, { target = "new", exposure = true } = {}) {
    const summaries = fromObservations(log).map((data) => {
      const sent = JSON.parse(JSON.stringify(summarize(data, {})));
      if (!exposure) delete sent.demand.items.exposure;
      return marketSummarySchema.parse(sent);
    });
    return fitMarket({ data: [], summaries }, { target }).items;
  }

  /** The mean square error of the items' appeals about their mean, and what the model says it is. */
  function errorsOf(items) {
    const misses = items.ids.map((id, k) => items.appeal[k] - items.sensitivity[k] - appeals[id]);
    const level = mean(misses);
    return {
      actual: mean(misses.map((miss) => (miss - level) ** 2)),
      claimed: mean(items.appealError.map((error) => error ** 2)),
      unseen: items.unseen.appealError,
    };
  }

  const compare = (log, target) =>
    [true, false].map((exposure) => errorsOf(itemsOf(log, { target, exposure })));

  const known = ["a", "b"].flatMap((market) => logOf(market, knowing));

  test("a merchant who knows what sells halves the error, but not that of a new item", () => {
    const [used, unused] = compare(known);
    expect(used.actual).toBeLessThan(unused.actual / 2);
    expect(used.unseen).toBeGreaterThan(0.6);
  });

  test("a market with no sources learns from its own merchant", () => {
    const [used, unused] = compare(known.slice(0, VISITS), "a");
    expect(used.actual).toBeLessThan(0.7 * unused.actual);
  });

  test.each([
    ["picks at random", () => ["a", "b"].flatMap((market) => logOf(market, () => 1))],
    ["has whims", () => ["a", "b"].flatMap((market) => logOf(market, (i) => 1 + (i % 7) ** 2))],
    ["ranks by sales so far", () => ["a", "b"].flatMap((market) => logOf(market, bySales))],
    [
      "opens a market on an earlier one's sales",
      (tallies = newTallies()) => [
        ...logOf("a", () => 1, { tallies }),
        ...logOf("b", bySales, { tallies, firstDay: 70 }),
      ],
    ],
  ])("one who %s does no harm", (_, logs) => {
    const [used, unused] = compare(logs());
    expect(used.actual).toBeLessThan(1.1 * unused.actual);
    expect(used.claimed).toBeGreaterThan(0.85 * unused.claimed);
  });

  test("one wrong date does not change which market opened first", () => {
    const tallies = newTallies();
    const log = [
      ...logOf("a", knowing, { tallies }),
      ...logOf("b", bySales, { tallies, firstDay: 70 }),
    ];
    const misdated = log.with(VISITS, { ...log[VISITS], time: timeOf(-30) });
    const [right, wrong] = [log, misdated].map((one) => errorsOf(itemsOf(one)).actual);
    expect(wrong).toBeLessThan(1.1 * right);
  });

  test("logs give what their summaries give", async () => {
    const { appeal } = (await fit(known, { target: "new" })).items;
    expect(itemsOf(known).appeal).toEqual(appeal.map((value) => expect.closeTo(value, 2)));
  });
});
