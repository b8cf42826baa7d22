import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { scratchFolder, tjap } from "../support/cli.js";
import { modelFor } from "../worker/support/shop.js";
import { launchChromium } from "./chromium.js";

const HOSTILE = '</script><img src=x onerror="document.title=1"><!--';

test("the page of prices finds one item among thousands, on a desktop and a phone", async () => {
  const cwd = scratchFolder();
  const items = Array.from({ length: 5000 }, (_, i) => ({
    id: i === 4321 ? HOSTILE : `item ${i}`,
    price: 3 + (i % 9),
    cost: 2,
  }));
  writeFileSync(join(cwd, "items"), JSON.stringify({ items }));
  writeFileSync(join(cwd, "model"), JSON.stringify(modelFor("<b>berlin")));
  await tjap(["prices", "model", "--catalog", "items", "--html", "page.html"], { cwd });
  const browser = await launchChromium();
  onTestFinished(() => browser.close());

  for (const width of [1280, 360]) {
    const page = await browser.newPage({ viewport: { width, height: 800 } });
    const [problems, requests] = [[], []];
    page.on("console", (message) => problems.push(message.text()));
    page.on("pageerror", (error) => problems.push(error.message));
    page.on("request", (request) => requests.push(request.url()));
    await page.goto(pathToFileURL(join(cwd, "page.html")).href);
    await page.getByRole("button", { name: "Show more" }).click();
    expect(await page.getByRole("status").textContent()).toBe("100 of 5,000 items");

    await page.getByLabel("Find").fill("onerror");
    await page.getByText(HOSTILE).click();
    await page.locator(".detail .curve").waitFor();
    expect(await page.title()).toBe("Recommended prices for <b>berlin");
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(width);
    expect([problems, requests.length]).toEqual([[], 1]);
  }
});
