import { cpSync } from "node:fs";
import { expect, test } from "vitest";
import { MarketStore } from "../../../trainer/events/market-store.js";
import { visitsOf } from "../../../trainer/events/visits.js";
import { reviewMarket } from "../../../trainer/experiment/build-report.js";
import { tallyFromCheckpoint } from "../../../trainer/experiment/checkpoint.js";
import { packageFile } from "../../../trainer/files/package-files.js";
import { fitMarket } from "../../../trainer/fit/fit-market.js";
import { openLastFit } from "../../../trainer/job/due.js";
import { settingsKeyOf } from "../../../trainer/job/market.js";
import { partsOf } from "../../../trainer/job/summaries.js";
import { SummaryExchange } from "../../../trainer/job/summary-exchange.js";
import { scratchFolder } from "../../support/cli.js";
import { orderEvent, statusOf } from "../../support/events.js";

// Written by the first release after five visitors and a file of 100 decisions. Never rewrite it.
function copyOfFixture() {
  const folder = scratchFolder();
  cpSync(packageFile("test", "fixtures", "format-1", "trainer-state"), folder, { recursive: true });
  return folder;
}

test("format-1 trainer state opens, with its cursors, its last fit and its events", () => {
  const store = new MarketStore(copyOfFixture(), "berlin");
  const { settings } = statusOf({ attributionSeconds: 0 });
  const { cursors, baseline } = store.state;
  expect(Object.values(cursors)).toEqual([7]);
  const { sources: _, ...kept } = baseline;
  expect(kept).toMatchObject({ decisions: 105, settings: settingsKeyOf(settings) });
  expect(openLastFit(baseline, { sources: [] })).toEqual({ ...kept, sourceStamps: [] });
  expect(openLastFit(baseline, { sources: ["paris"] })).toBeUndefined();
  for (const withFeatures of [false, true]) {
    const visits = [...visitsOf(store, { settings, now: baseline.time, withFeatures })];
    expect(visits.map(({ bought }) => bought?.id ?? "none").sort()).toEqual([
      "a-large",
      "a-small",
      "none",
      "none",
      "none",
    ]);
  }
});

test("format-1 events take a checkpoint, and an order is joined to one of them", () => {
  const store = new MarketStore(copyOfFixture(), "berlin");
  const now = store.state.baseline.time + 3_600_000;
  const records = { status: statusOf(), now, changes: [], answered: [] };
  const review = () => reviewMarket(store, records, tallyFromCheckpoint);
  expect(review().settled).toMatchObject({ times: { length: 5 }, purchases: 2 });
  const visits = [...visitsOf(store, { settings: records.status.settings, now })];
  for (const [k, { decision }] of visits.filter(({ bought }) => !bought).entries()) {
    store.add(orderEvent(`${k}`, now, decision.visitor, [[decision.items[0].id, 2, 3.5]]));
    store.save();
    const { settled, report } = review();
    expect([settled.times.length, settled.purchases]).toEqual([5, 3 + k]);
    expect(report.till.gross).toBe(7 * (k + 1));
  }
});

test("a format-1 summary, which may be all that is left of a file, still serves as a source", () => {
  const { digest } = new SummaryExchange(null, copyOfFixture()).copyOf("berlin");
  const summaries = partsOf(digest).map(({ summary }) => summary);
  const { provenance } = fitMarket({ data: [], summaries }, { target: "paris" });
  expect(provenance.sources).toMatchObject([{ market: "berlin", decisions: 105 }]);
});
