import { expect, test } from "vitest";
import { whyDue } from "../../../trainer/job/due.js";
import { DAY } from "../../support/events.js";

const upTo = (count) => Array.from({ length: count }, (_, t) => t + 1);
const same = { settings: "s", sourceDecisions: 1000 };
const last = {
  ...same,
  sourceStamps: [["a", "1"]],
  origin: "train",
  rolledBack: false,
  time: 100,
  through: 100,
  decisions: 100,
  columns: 3,
};
const current = {
  ...same,
  sources: ["a"],
  stampOf: () => "1",
  deletedAt: () => 0,
  time: 200,
  times: upTo(100),
  files: null,
  changedAt: 100,
  episodic: null,
};
const tomorrow = 100 + DAY;
const episodes = (count) => ({
  times: upTo(count),
  episodic: { times: Float64Array.from(upTo(count)) },
});

test.each([
  ["nothing is new", {}, {}, null],
  ["history grew by less than a tenth", { times: upTo(109) }, {}, null],
  ["history grew by a tenth", { times: upTo(110) }, {}, "10 new decisions"],
  ["retention took as many as came", { times: upTo(120).slice(20) }, {}, "20 new decisions"],
  ["a day passed with nothing new", { time: tomorrow }, {}, null],
  ["a day passed with one decision", { time: tomorrow, times: upTo(101) }, {}, "a day old"],
  ["a day passed and a summary changed", { time: tomorrow, changedAt: 150 }, {}, "a day old"],
  ["the sources grew a little", { sourceDecisions: 1099 }, {}, null],
  ["the sources grew by a tenth", { sourceDecisions: 1100 }, {}, "sources have grown"],
  ["a source joined", { sources: ["a", "b"] }, {}, "sources changed"],
  ["a source was corrected", { stampOf: () => "2" }, {}, '"a" was corrected'],
  ["that follows a rollback", { stampOf: () => "2" }, { rolledBack: true }, "corrected"],
  ["that is within an episode", { ...episodes(5), stampOf: () => "2" }, {}, "corrected"],
  ["a source was deleted", { deletedAt: () => 150 }, { origin: "manual" }, '"a" was deleted'],
  ["a source was deleted before the fit", { deletedAt: () => 50 }, {}, null],
  ["an hour that was fitted has a gap", { correctedAt: 150 }, {}, "withdrawn"],
  ["the settings changed", { settings: "t" }, {}, "settings changed"],
  ["the files changed", { files: { decisions: 5, madeAt: 150 } }, {}, "files changed"],
  ["a manual model has one new decision", { times: upTo(101) }, { origin: "manual" }, "by hand"],
  [
    "a manual model meets its own files",
    { files: { decisions: 100, madeAt: 150 }, sources: [] },
    { origin: "manual" },
    null,
  ],
  [
    "a rolled-back fit is a day old",
    { time: tomorrow, times: upTo(109) },
    { rolledBack: true },
    null,
  ],
  ["a rolled-back fit was outgrown", { times: upTo(120) }, { rolledBack: true }, "20 new"],
  [
    "an episode is running",
    { ...episodes(127), time: tomorrow },
    { through: 64, decisions: 32 },
    null,
  ],
  ["an episode ended", episodes(128), { through: 64, decisions: 32 }, "episode ended"],
  ["the warm-up is running", episodes(5), { through: 0, decisions: 0 }, null],
  ["the warm-up ended", episodes(6), { through: 5, decisions: 5 }, "episode ended"],
])("when %s", (_, now, before, reason) => {
  const why = whyDue({ ...current, ...now }, { ...last, ...before });
  expect(why).toEqual(reason && expect.stringContaining(reason));
});
