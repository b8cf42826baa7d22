import { createRandom } from "../../../shared/math/random.js";
import { serveCatalog } from "../../../shared/model/item-list.js";
import { preparePolicy } from "../../../shared/policy/market-policy.js";
import { settingsSchema } from "../../../shared/schema/settings.js";
import { categoryFeature, codingOf, drawModel, numberFeature } from "../../support/drawn-model.js";

const coding = codingOf([
  ...["appeal", "fall", "loyalty"].map(numberFeature),
  categoryFeature("brand", ["own", "top"]),
]);

/** Utility is appeal + loyalty − fall·price, plus 1 for the top brand. It has seen prices from 2 to 10. */
export function shopModel(overrides = {}) {
  const columns = coding.columns.map((column) => ({ ...column, center: 0, scale: 1 }));
  return drawModel(
    createRandom("shop"),
    { ...coding, columns },
    {
      ...{ theta: [0, 1, 0, 1, 1], gamma: [0, 0, 1, 0, 0], alpha: 0, beta: 0 },
      ...{ minSensitivity: 0.001, priceRange: { min: 2, max: 10 }, ...overrides },
    },
  );
}

export function shopPolicy({ model = shopModel(), settings = {}, catalog = null } = {}) {
  return preparePolicy({
    model,
    settings: settingsSchema.parse(settings),
    catalog: catalog && serveCatalog(catalog),
  });
}

export function product(id, { appeal = 1, fall = 1, brand = "own", ...rest } = {}) {
  return { id, price: 4, features: { appeal, fall, brand }, ...rest };
}

export function visit(items, rest = {}) {
  return { visitor: "v-1", context: { loyalty: 0 }, items, ...rest };
}
