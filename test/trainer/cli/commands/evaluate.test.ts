import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { coefficientsOf } from "../../../../shared/model/coefficients.js";
import { fit } from "../../../../trainer/library.js";
import { scratchFolder, tjap } from "../../../support/cli.js";
import { juiceLog, toCsv, trueUtility } from "../../../support/juice-log.js";

const model = await fit(juiceLog(), { method: "target-only" });

function evaluate(log, ...flags) {
  const path = join(scratchFolder(), "model.json");
  writeFileSync(path, JSON.stringify(model));
  return tjap(["evaluate", path, "-", ...flags], { input: toCsv(log) });
}

describe("tjap evaluate", () => {
  it("gives the log loss that the reported coefficients give by hand", async () => {
    const later = juiceLog({ seed: "later" });
    const [theta, gamma] = ["theta", "gamma"].map((part) =>
      Object.fromEntries(coefficientsOf(model).map((entry) => [entry.name, entry[part].value])),
    );
    let loss = 0;
    for (const { items, chosen } of later) {
      const odds = items.map((item) => Math.exp(trueUtility(item, { theta, gamma })));
      const bought = odds[items.findIndex(({ id }) => id === chosen)] ?? 1;
      loss -= Math.log(bought / odds.reduce((sum, odd) => sum + odd, 1)) / later.length;
    }
    const { stdout, stderr } = await evaluate([...later, ...juiceLog({ market: "x" })], "--json");
    expect(JSON.parse(stdout)).toEqual({ decisions: 600, logLoss: expect.closeTo(loss, 10) });
    expect(stderr).toMatch(/Only the model's own market/);
  });

  it("warns of another market's log, and of features that it lacks", async () => {
    const { stdout, stderr } = await evaluate(juiceLog({ market: "paris" }), "--ignore", "deal");
    expect(stdout).toMatch(/^Log loss \d\.\d{4} on 600 decisions/);
    expect(stderr).toMatch(/evaluated on "paris".*\n.*uses "deal"/);
  });

  it("refuses a comparison's flags without --compare", async () => {
    expect(await evaluate(juiceLog(), "--sizes", "5")).toMatchObject({
      code: 1,
      stderr: "tjap: --sizes needs --compare.\n",
    });
  });

  it("compares methods in a table", async () => {
    const input = toCsv(["a", "b"].flatMap((market) => juiceLog({ market, decisions: 300 })));
    const { stdout, stderr } = await tjap(["evaluate", "--compare", "-", "--repeats", "1"], {
      input,
    });
    expect(stdout).toMatch(/adaptive +pooled +target-only/);
    expect(stdout.match(/^ +\d+(?= +2 +\d\.\d{4})/gm).map(Number)).toEqual([0, 50, 200]);
    expect(stderr).toMatch(/Size 600 leaves out 2 of 2 markets/);
  });
});
