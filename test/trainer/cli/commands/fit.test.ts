import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { coefficientsOf } from "../../../../shared/model/coefficients.js";
import { fit } from "../../../../trainer/library.js";
import { catalogLog, drawCatalog } from "../../../support/catalog-shop.js";
import { scratchFolder, tjap } from "../../../support/cli.js";
import { juiceLog, toCsv, trueUtility, withPricesTimes } from "../../../support/juice-log.js";

const berlin = juiceLog();
const paris = juiceLog({ market: "paris" });
const run = (log, ...flags) => tjap(["fit", "-", ...flags], { input: toCsv(log) });

describe("tjap fit", () => {
  it("prints JSON in the log's units, and writes the library's model", async () => {
    const out = join(scratchFolder(), "model.json");
    const { code, stdout, stderr } = await run(
      berlin,
      ...["--method", "mle", "--sensitivity-features", "none", "--json", "--out", out],
    );
    const model = await fit(berlin, { method: "mle", sensitivityFeatures: [] });
    const [{ theta, gamma }] = coefficientsOf(model);
    expect([code, stderr]).toEqual([0, ""]);
    expect(JSON.parse(stdout)).toMatchObject({
      market: "berlin",
      method: "mle",
      decisions: 600,
      logLikelihood: model.provenance.logLikelihood,
      coefficients: {
        intercept: {
          theta: theta.value,
          thetaError: theta.error,
          gamma: gamma.value,
          gammaError: gamma.error,
        },
        "brand=Brio": { gamma: 0, gammaError: 0 },
      },
      sources: [],
      warnings: [],
    });
    expect(JSON.parse(readFileSync(out, "utf8"))).toEqual(model);
    expect(readdirSync(join(out, ".."))).toEqual(["model.json"]);
  });

  it("says when its model will test prices", async () => {
    const catalog = drawCatalog(5).map((item) => ({ ...item, features: {} }));
    const still = catalogLog(catalog, "a", 2000, { shareOf: () => 1 });
    expect((await run(still)).stdout).toContain("gives 50% of visitors a price test");
    expect(JSON.parse((await run(still, "--json")).stdout).explorationRate).toBe(0.5);
    expect((await run(catalogLog(catalog, "a", 2000))).stdout).not.toContain("% of visitors");
  });

  it("passes the model's flags on", async () => {
    const out = join(scratchFolder(), "model.json");
    const log = [...berlin, ...withPricesTimes(paris, 8)];
    await run(
      log,
      ...["--target", "berlin", "--method", "tjap", "--features", "size", "--categorical", "size"],
      ...["--interactions", "deal:size", "--price-unit", "paris=8", "--covariate-shift", "chi2"],
      ...["--tuning", "cAlpha=0.5,ridge=2", "--sensitivity-features", "deal", "--out", out],
    );
    const model = await fit(log, {
      ...{ target: "berlin", method: "tjap", features: ["size"], categorical: ["size"] },
      ...{ interactions: [["deal", "size"]], priceUnits: { paris: 8 }, covariateShift: "chi2" },
      ...{ tuning: { cAlpha: 0.5, ridge: 2 }, sensitivityFeatures: ["deal"] },
    });
    expect(JSON.parse(readFileSync(out, "utf8"))).toEqual(model);
  });

  it("says in words how the target differs, and keeps users' text inert", async () => {
    const utilityOf = (item) => trueUtility(item) + 2 * item.features.deal;
    const log = [
      ...juiceLog({ decisions: 2000, utilityOf }),
      ...["paris", "rome", "oslo\x1b[2J"].flatMap((market) => juiceLog({ market })),
    ];
    const { stdout } = await run(log, "--target", "berlin");
    expect(stdout).toMatch(/^brand=Brio( +-?[\d.]+){6}$/m);
    expect(stdout).toMatch(/^a-large +3\.\d+ +[\d.]+% +-\d\.\d\d +-\d\.\d\d to -\d\.\d\d +\d+%$/m);
    expect(stdout).toMatch(/^paris +600 +0\.\d\d$/m);
    expect(stdout).toMatch(/Shoppers will pay more for deal: [12]\.\d+ against 0\.\d+/);
    expect(stdout).toContain("oslo\\x1b[2J");
  });

  it("takes an unknown target as a new market, and warns only if it looks like a slip", async () => {
    const slip = await run(berlin, "--target", "berlim", "--json");
    expect(JSON.parse(slip.stdout)).toMatchObject({
      decisions: 0,
      sources: [{ market: "berlin", decisions: 600 }],
      warnings: [expect.stringMatching(/Did you mean "berlin"/)],
    });
    expect(slip.stderr).toMatch(/^warning: No log has the market "berlim"/);
    expect(await run(berlin, "--target", "madrid")).toMatchObject({ code: 0, stderr: "" });
  });

  it.each([
    [[], /2 markets \(berlin, paris\).*--target/],
    [["--target", "paris", "--features", "bran"], /Did you mean "brand"/],
    [["--price-unit", "paris"], /NAME=NUMBER/],
    [["--tuning", "alpha=1"], /tuning.*alpha/],
    [["--target", "paris", "--out", join("no", "such", "folder")], /Cannot write/],
  ])("refuses %j in one line", async (flags, message) => {
    const { code, stdout, stderr } = await run([...berlin, ...paris], ...flags);
    expect([code, stdout, stderr.trim().split("\n").length]).toEqual([1, "", 1]);
    expect(stderr).toMatch(message);
  });

  it("leaves an earlier model alone when the fit fails", async () => {
    const out = join(scratchFolder(), "model.json");
    writeFileSync(out, "earlier");
    const bookings = juiceLog({ decisions: 1000 }).filter(({ chosen }) => chosen !== null);
    const { code, stderr } = await run(bookings, "--out", out);
    expect([code, readFileSync(out, "utf8")]).toEqual([1, "earlier"]);
    expect(stderr).toMatch(/no visit without a purchase/);
  });
});
