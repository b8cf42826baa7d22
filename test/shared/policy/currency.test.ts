import { expect, test } from "vitest";
import { preparePolicy } from "../../../shared/policy/market-policy.js";
import { settingsSchema } from "../../../shared/schema/settings.js";
import { modelFor } from "../../worker/support/shop.js";

function offer(settings, item) {
  const inputs = { model: modelFor("m"), settings: settingsSchema.parse(settings), catalog: null };
  const items = [{ id: "a", features: { quality: 1 }, ...item }];
  return preparePolicy(inputs).choose({ visitor: "v", items }).decision.items[0]?.price;
}

test.each([
  ...["HUF", "IDR", "COP", "PKR", "ALL", "MGA", "EUR"].map((code) => [code, 2]),
  ...["JPY", "KRW", "ISK", "CLP", "XOF"].map((code) => [code, 0]),
  ...["KWD", "IQD", "TND"].map((code) => [code, 3]),
  ["CLF", 4],
])("%s has ISO 4217's %d decimals", (currency, decimals) => {
  const [allowed, finer] = [decimals, decimals + 1].map((d) => Number((5 - 10 ** -d).toFixed(d)));
  expect(offer({ currency }, { price: allowed, fixed: true })).toBe(allowed);
  expect(offer({ currency }, { price: finer, fixed: true })).toBeUndefined();
});

test("a shop can price in whole forints", () => {
  const item = { price: 5, minPrice: 1, maxPrice: 20 };
  const exact = offer({ currency: "HUF" }, item);
  expect(Number.isInteger(exact)).toBe(false);
  expect([Math.floor(exact), Math.ceil(exact)]).toContain(
    offer({ currency: "HUF", priceDecimals: 0 }, item),
  );
});
