import { describe, expect, test } from "vitest";
import { reportSchema } from "../../../shared/schema/report.js";
import { formatReport } from "../../../trainer/cli/print/report.js";
import { reviewMarket } from "../../../trainer/experiment/build-report.js";
import { liftOf } from "../../../trainer/experiment/confidence-sequence.js";
import { checkSampleRatio } from "../../../trainer/experiment/sample-ratio.js";
import {
  DAY,
  decisionEvent,
  MINUTE,
  NOON,
  outcomeEvent,
  statusOf,
  storeOf,
} from "../../support/events.js";
import { change, review } from "./review.js";

/** `count` visitors in an arm, of whom `buyers` buy item a at 4. */
function arm(name, count, buyers, start = NOON, fields = {}) {
  return Array.from({ length: count }, (_, i) => {
    const id = `${name}-${start}-${i}`;
    const decision = decisionEvent(id, start + i, { experiment: "tjap", arm: name, ...fields });
    return i < buyers ? [decision, outcomeEvent(id, start + i, "a")] : [decision];
  }).flat();
}

const both = (...rest) => [...arm("control", ...rest), ...arm("tjap", ...rest)];
const NO_MODEL = { model: null, reason: "no_model" };
const NO_ID = { visitor: "undefined" };

describe("the report", () => {
  test("shares the chance of a false alarm among the arms", () => {
    const names = ["control", "tjap", "b", "c", "d"];
    const events = names.flatMap((name) => arm(name, 200, 60));
    const arms = names.map((name, i) => ({ name, policy: i ? "model" : "list", weight: 0.2 }));
    const { lift } = review(events, { rollout: { arms } }).report.experiment.arms[1];
    const moments = { visitors: 200, buyers: 60, sum: 240, squares: 960 };
    expect(lift.revenue).toEqual(liftOf(moments, moments, 0.05 / 4));
  });

  test("flags a visitor id that many shoppers share, and not a keen shopper", () => {
    const notes = (count) =>
      review([...both(100, 0), ...arm("x", count, 0, NOON, NO_ID)], {}).report.notes;
    expect(notes(200)).toEqual([expect.stringContaining("One visitor id has 50%")]);
    expect(notes(40)).toEqual([]);
  });

  test("sums by visitor, and judges by profit where items have costs", () => {
    const items = [{ id: "a", price: 10, cost: 6 }];
    const visit = (id, visitor, name, buys, experiment = "tjap") => [
      decisionEvent(id, NOON, { visitor, experiment, arm: name, items }),
      ...(buys ? [outcomeEvent(id, NOON, "a")] : []),
    ];
    const events = [
      ...[visit("1", "ann", "tjap", true), visit("2", "ann", "tjap", true)],
      ...[visit("3", "bo", "tjap", false), visit("4", "cy", "control", true)],
      ...[visit("5", "di", "control", false), visit("6", "ed", "control", false)],
      ...[visit("7", "flo", "control", false), visit("8", "gus", "tjap", true, "older")],
    ].flat();
    const { report } = review(events, { rollout: {} });
    const [control, treated] = reportSchema.parse(report).experiment.arms;
    expect(report.experiment.metric).toBe("profit");
    expect(control).toMatchObject({
      visitors: 4,
      conversion: 0.25,
      revenuePerVisitor: 2.5,
      profitPerVisitor: 1,
    });
    expect(treated).toMatchObject({
      ...{ visitors: 2, decisions: 3, purchases: 2, conversion: 0.5 },
      ...{ revenuePerVisitor: 10, profitPerVisitor: 4, verdict: "undecided" },
    });
    expect(treated.lift.profit).toMatchObject({
      estimate: 3,
      lower: null,
      relative: { estimate: 3 },
    });
    expect(treated.history.at(-1).lift).toEqual(treated.lift.profit);
  });

  test("counts the log's faults and the shadow's totals", () => {
    const shadow = { model: "m", items: [], expectedRevenue: 3 };
    const now = NOON + 60 * MINUTE;
    const events = [
      ...[decisionEvent("late", NOON, { shadow }), outcomeEvent("late", NOON + 31 * MINUTE, "b")],
      ...[decisionEvent("odd", NOON, { reason: "explore" }), outcomeEvent("odd", NOON, "z")],
      decisionEvent("new", now - MINUTE, { reason: "no_model", warnings: ["x"], shadow }),
      outcomeEvent("lost", NOON, null),
    ];
    const counts = { hour: NOON, decisions: 2, refusedOutcomes: 4 };
    const answered = ["berlin", "paris"].map((market) => ({ market, ...counts }));
    const { report } = review(events, {}, { now, answered });
    expect(report.health).toEqual({
      ...{ decisions: 3, purchases: 1, pending: 1, explored: 1, withoutModel: 1, withWarnings: 1 },
      ...{ lateOutcomes: 1, orphanOutcomes: 1, ignoredOutcomes: 5 },
      lastDecisionAt: "2026-03-10T12:59:00.000Z",
    });
    expect(report.shadow).toEqual({
      decisions: 1,
      revenue: 6,
      expectedAtListPrices: 2,
      expectedFromModel: 3,
    });
  });

  test("is printed with users' text as text, and a history of bounded length", () => {
    const name = "\x1b[2Jnew";
    const arms = [
      { name, policy: "model", weight: 0.5 },
      { name: "old", policy: "list", weight: 0.5 },
    ];
    const { report } = review([...arm(name, 1000, 300), ...arm("old", 1000, 200)], {
      rollout: { arms },
    });
    expect(formatReport(report)).toMatch(
      /\\x1b\[2Jnew +revenue +\+50\.0% \(\+\d.* to \+\d.*\) +better/,
    );
    expect(formatReport(report)).not.toContain("\x1b");
    expect(report.experiment.arms[0].history.length).toBeLessThanOrEqual(80);
  });

  test("finds no difference where every visitor spends the same", () => {
    const same = (visitors) => ({
      visitors,
      buyers: visitors,
      sum: visitors * 0.1,
      squares: visitors * 0.01,
    });
    const { lower, upper } = liftOf(same(333), same(777), 0.05);
    expect([lower < 0, upper > 0]).toEqual([true, true]);
  });
});

describe("a gap in the log", () => {
  const HOUR = 60 * MINUTE;
  const settings = { rollout: { coverage: 0.1, ramp: { hoursPerStep: 0, visitorsPerStep: 0 } } };
  const count = (hour, decisions) => ({ market: "berlin", hour, decisions, refusedOutcomes: 0 });
  const [first, second] = [both(100, 30), both(100, 30, NOON + HOUR)];
  const at = (hours, events, ...answered) =>
    review(events, settings, { now: NOON + hours * HOUR, answered });

  test("holds the ramp until a whole hour has followed, and its hour is never fitted", () => {
    const answered = [count(NOON, 230), count(NOON + HOUR, 200)];
    const during = at(1.9, [...first, ...second], ...answered);
    expect(during.report).toMatchObject({
      log: { answered: 430, logged: 400, hoursLeftOut: 1 },
      logGap: { missing: 30, expected: 230 },
    });
    expect(during.move.reason).toContain("the log to be complete");
    const after = at(2, [...first, ...second], ...answered);
    expect([after.report.logGap, after.move.action]).toEqual([undefined, "raise"]);
    expect([after.settled.times.length, after.settled.purchases]).toEqual([200, 60]);
    expect(after.report.experiment.arms[0].visitors).toBe(200);
  });

  test("lasts a day if no visitor follows, and does not keep the ramp from stopping", () => {
    const gapAfter = (hours) => at(hours, first, count(NOON, 230)).report.logGap !== undefined;
    expect([24, 25].map(gapAfter)).toEqual([true, false]);
    const harm = [...arm("control", 300, 120), ...arm("tjap", 300, 30)];
    expect(at(1, harm, count(NOON, 900)).move.action).toBe("stop");
  });

  test("shows in purchases without decisions, and in a log with nothing at all", () => {
    const orphans = arm("lost", 10, 10).filter(({ type }) => type === "outcome");
    expect(at(1, [...first, ...orphans]).report.logGap).toEqual({ missing: 10, expected: 210 });
    expect(at(1, [], count(NOON, 40)).report.logGap).toEqual({ missing: 40, expected: 40 });
  });

  test("is not found in writes under way, a count that lags, or an hour that has expired", () => {
    expect(at(1, both(10, 3), count(NOON, 24)).settled.gaps).toEqual([]);
    expect(at(1, first, count(NOON, 150)).settled.gaps).toEqual([]);
    expect(at(1, first, count(NOON - 401 * DAY, 150)).settled.gaps).toEqual([]);
  });

  test("is remembered once the Worker has forgotten its count", () => {
    const store = storeOf([...first, ...second]);
    store.state.gaps = [NOON];
    const records = { status: statusOf(), now: NOON + 20 * DAY, changes: [], answered: [] };
    expect(reviewMarket(store, records).settled.times).toHaveLength(200);
  });
});

test("an offer that was not shown is in the test, but is not fitted", () => {
  const events = [
    ...both(10, 2),
    ...arm("tjap", 3, 1, NOON + 20, { shown: false }),
    ...arm("tjap", 1, 0, NOON + 30),
    { ...outcomeEvent(`tjap-${NOON + 30}-0`, NOON + 31, null), shown: false },
  ];
  const { report, settled } = review(events, { rollout: {} });
  expect([report.experiment.arms[1].visitors, settled.times.length]).toEqual([14, 20]);
});

describe("the sample-ratio check", () => {
  test("gives the Bayes factor of the visitors counted one by one", () => {
    let logFactor = 0;
    for (let i = 0; i < 5300; i++) logFactor += Math.log((50 + i) / (100 + i) / 0.5);
    for (let i = 0; i < 4700; i++) logFactor += Math.log((50 + i) / (5400 + i) / 0.5);
    // A huge coverage leaves no slack for whole hash buckets.
    const { pValue } = checkSampleRatio([5300, 4700], [0.5, 0.5], 1e9);
    expect(-Math.log(pValue)).toBeCloseTo(logFactor, 5);
  });

  test.each([
    [[19, 0], [0.95, 0.05], false],
    [[17, 3], [0.95, 0.05], false],
    [[949_600, 50_400], [0.95, 0.05], false],
    [[9700, 300], [0.95, 0.05], true],
    [[500, 500, 0], [0.5, 0.5, 0], false],
  ])("takes %j of %j for a mismatch: %s", (counts, weights, mismatch) => {
    expect(checkSampleRatio(counts, weights, 1).mismatch).toBe(mismatch);
  });
});

describe("the ramp", () => {
  const ramp = { steps: [0.1, 0.5, 1], hoursPerStep: 24, visitorsPerStep: 500 };
  const settings = { rollout: { coverage: 0.1, ramp } };
  const even = [...arm("control", 300, 90), ...arm("tjap", 300, 90)];
  const harm = [...arm("control", 300, 120), ...arm("tjap", 300, 30)];

  test("takes one step once the last has had its time and its visitors", () => {
    expect(review(even, settings).move).toMatchObject({
      action: "raise",
      rollout: { coverage: 0.5 },
    });
    const raised = { rollout: { coverage: 0.5, ramp } };
    const changes = [change(NOON, settings), change(NOON + DAY, raised)];
    expect(review(even, raised, { changes, now: NOON + 3 * DAY }).move.reason).toMatch(
      /500 visitors/,
    );
    expect(review(even, { rollout: { coverage: 1, ramp } }).move).toBeNull();
  });

  test.each([
    ["24 hours", even, settings, { now: NOON + DAY - 1 }],
    ["a model", even, settings, { live: null }],
    ["mismatch", [...arm("control", 500, 150), ...arm("tjap", 100, 30)], settings, {}],
    ["above 0", even, { rollout: { coverage: 0, ramp } }, {}],
    ["purchases to be reported", both(300, 0), settings, {}],
    ["bound the lift", [...arm("control", 300, 9), ...arm("tjap", 300, 0)], settings, {}],
    ["to be served", both(300, 90, NOON, NO_MODEL), settings, {}],
    ["to be served", even, settings, { live: { id: "just published" } }],
    [
      "24 hours",
      [...both(300, 90, NOON, NO_MODEL), ...both(300, 90, NOON + DAY / 2)],
      settings,
      {},
    ],
    ["purchases to be reported", [...even, ...both(300, 0, NOON + DAY / 2)], settings, {}],
    ["id of their own", [...even, ...both(200, 60, NOON + 500, NO_ID)], settings, {}],
    ["no ramp", harm, { rollout: {} }, {}],
  ])("holds, and speaks of %s", (words, events, given, options) => {
    expect(review(events, given, options).move).toEqual({
      action: "hold",
      reason: expect.stringContaining(words),
    });
  });

  test("stops at harm without waiting, and not again for the same harm", () => {
    const { move } = review(harm, settings, { now: NOON + 40 * MINUTE });
    expect(move).toMatchObject({ action: "stop", blames: "m" });
    expect(move.reason).toMatch(/"tjap" lowers revenue per visitor: -75\.0%/);
    const off = { ...settings, enabled: false };
    const changes = [change(NOON, settings), change(NOON + 40 * MINUTE, off, { by: "ramp" })];
    const stopped = review(harm, off, { changes });
    expect([stopped.move, stopped.report.experiment.arms[1].verdict]).toEqual([null, "worse"]);
    const resumed = review(harm, settings, {
      changes: [...changes, change(NOON + 50 * MINUTE, settings)],
    });
    expect([resumed.move.action, resumed.report.experiment.arms[1].visitors]).toEqual(["hold", 0]);
  });

  describe("when a bad day follows a long record", () => {
    const day = NOON + 30 * DAY;
    const badDay = [...arm("control", 300, 120, day), ...arm("tjap", 300, 30, day)];
    function reviewAfter(buyers, publishedAt) {
      const record = [...arm("control", 5000, 1500), ...arm("tjap", 5000, buyers)];
      const live = { id: "m", publishedAt: new Date(publishedAt).toISOString() };
      return review([...record, ...badDay], settings, { now: day + DAY, live });
    }

    test.each([
      ["since the live model was published", day],
      ["over the last week", NOON],
    ])("stops an arm that was better, and is worse %s", (span, publishedAt) => {
      const { report, move } = reviewAfter(2000, publishedAt);
      expect(report.experiment.arms[1].verdict).toBe("better");
      expect(move).toMatchObject({ action: "stop", blames: "m" });
      expect(move.reason).toContain(`${span}, arm "tjap" lowers revenue per visitor: -75.0%`);
    });

    test("judges an arm that never differed on the whole of it", () => {
      expect(reviewAfter(1500, day).move.action).toBe("raise");
    });
  });

  test("keeps its evidence through a pause by hand, and drops it when the weights change", () => {
    const pause = [
      change(NOON + MINUTE, { ...settings, enabled: false }),
      change(NOON + 2 * MINUTE, settings),
    ];
    expect(
      review(harm, settings, { changes: [change(NOON, settings), ...pause] }).move.action,
    ).toBe("stop");
    const arms = [
      { name: "control", policy: "list", weight: 0.05 },
      { name: "tjap", policy: "model", weight: 0.95 },
    ];
    const moved = { rollout: { ...settings.rollout, arms } };
    const { report } = review(even, moved, {
      changes: [change(NOON, settings), change(NOON + MINUTE, moved)],
    });
    expect(report.experiment.sampleRatio.mismatch).toBe(false);
    expect(report.notes.join()).toContain("counts from 2026-03-10T12:01");
  });

  test.each([
    ["was rolled back by hand", "a"],
    ["was replaced", "c"],
  ])("blames the model that served the harm, though it %s", (_, id) => {
    const events = [
      ...both(600, 200, NOON, { model: "a" }),
      ...arm("control", 600, 240, NOON + MINUTE),
      ...arm("tjap", 600, 10, NOON + MINUTE, { model: "b" }),
      ...both(20, 5, NOON + 2 * MINUTE, { model: id }),
    ];
    const { move } = review(events, settings, { live: { id } });
    expect(move).toMatchObject({ action: "stop", blames: "b" });
  });

  test.each([
    ["a stop of format 1", { by: undefined, reason: "Ramp stopped: arm …" }, "hold"],
    ["a pause by hand that borrows its words", { reason: "Ramp stopped? Checking." }, "stop"],
  ])("recognises %s", (_, fields, afterwards) => {
    const off = { ...settings, enabled: false };
    const changes = [change(NOON, settings), change(NOON + MINUTE, off, fields)];
    expect(review(harm, off, { changes }).move).toBeNull();
    changes.push(change(NOON + 2 * MINUTE, settings));
    expect(review(harm, settings, { changes }).move.action).toBe(afterwards);
  });

  test("does not blame the live model for a pinned one", () => {
    const arms = [
      { name: "control", policy: "list", weight: 0.5 },
      { name: "tjap", policy: "model", model: "older", weight: 0.5 },
    ];
    const events = [...arm("control", 300, 120), ...arm("tjap", 300, 30, NOON, { model: "older" })];
    expect(review(events, { rollout: { arms, ramp } }).move).toMatchObject({
      action: "stop",
      blames: "older",
    });
  });
});
