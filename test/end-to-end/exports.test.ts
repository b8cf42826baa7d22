import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { expect, onTestFinished, test } from "vitest";
import { createAdminClient } from "../../trainer/admin-client/client.js";
import { packageFile } from "../../trainer/files/package-files.js";
import { scratchFolder, tjap } from "../support/cli.js";
import { SALES_HEADER, salesRows } from "../support/sales.js";
import { workbookOf } from "../support/workbook.js";
import { startTestWorker } from "../support/worker.js";

test("the launch guide's two commands make a price list from GA4's and Shopify's exports", async () => {
  const cwd = scratchFolder();
  for (const name of ["events.jsonl.gz", "products_export.csv"])
    copyFileSync(packageFile("docs", "examples", name), join(cwd, name));
  const guide = readFileSync(packageFile("docs", "launch.md"), "utf8");
  const [fit, prices] = Array.from(guide.matchAll(/^npx tjap ([^>\n]+)/gm), ([, words]) =>
    words.trim().split(" "),
  );
  const fitted = await tjap(fit, { cwd });
  expect(fitted.stderr).toMatch("The catalogue has 7 of the log's 7 items");
  expect(fitted.stderr).toMatch("Joined 737 order lines");
  const { code, stdout } = await tjap(prices, { cwd });
  expect(code).toBe(0);
  const rows = parse(stdout, { columns: true });
  expect(
    rows
      .map(({ id }) => id)
      .sort()
      .join(),
  ).toBe("BOWL-B,BOWL-S,JUG-M,JUG-W,MUG-E,MUG-L,MUG-S");
  // Their costs are two thirds of the list price, so the true optimum is above it too.
  const dear = rows.filter(({ id }) => ["MUG-E", "JUG-W"].includes(id));
  for (const row of dear) expect(Number(row.new_price)).toBeGreaterThan(Number(row.list_price));
  expect(readFileSync(join(cwd, "prices.html"), "utf8")).toContain("Stoneware Mug, Large");
});

test("train, fit and evaluate agree on a workbook of counts with features from a catalogue", async () => {
  const [cwd, worker] = [scratchFolder(), await startTestWorker()];
  onTestFinished(() => worker.stop());
  const rows = salesRows(1, { shock: 0.3, items: 4 }).map((row) => row.slice(1));
  writeFileSync(
    join(cwd, "oslo.xlsx"),
    workbookOf({ Sales: [SALES_HEADER.split(",").slice(1), ...rows] }),
  );
  const items = [0, 1, 2, 3].map((i) => `item${i},20,8,${i < 2 ? "Alder" : "Birch"}`);
  writeFileSync(join(cwd, "items.csv"), ["Artikel,price,EK,brand", ...items].join("\n"));
  const reading = ["oslo.xlsx", "--log-market", "{file}", "--catalog", "items.csv"];
  const run = (...args) => tjap([...args, "--json"], { cwd, env: worker.env });
  expect((await run("fit", ...reading)).stderr).toMatch("pass --catalog-column id=HEADER");

  reading.push("--catalog-column", "id=Artikel", "--catalog-column", "cost=EK");
  const visits = rows.reduce((sum, row) => sum + row[3], 0);
  expect(JSON.parse((await run("fit", ...reading, "--out", "m.json")).stdout).decisions).toBe(
    visits,
  );
  const scored = await run("evaluate", "m.json", ...reading);
  expect(JSON.parse(scored.stdout).decisions).toBe(visits);
  expect(scored.stderr).not.toMatch("which the logs lack");

  const trained = JSON.parse((await run("train", ...reading, "--url", worker.url)).stdout);
  expect(trained.markets).toMatchObject([{ market: "oslo", status: "published" }]);
  const client = createAdminClient({ url: worker.url, token: worker.adminToken });
  const live = await client.model("oslo", (await client.history("oslo")).live);
  const fitted = JSON.parse(readFileSync(join(cwd, "m.json"), "utf8"));
  expect(live.coding.features.map(({ name }) => name)).toEqual(["brand"]);
  expect(live.gamma[0]).toBeCloseTo(fitted.gamma[0], 6);
});
