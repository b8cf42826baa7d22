// Exploration by a model with item effects: its own items, a step from their best prices.
import { describe, expect, it } from "vitest";
import { createRandom } from "../../../shared/math/random.js";
import { drawItemEffects } from "../../support/drawn-model.js";
import { product, shopModel, shopPolicy, visit } from "./shop.js";

const VISITORS = 600;
const ITEMS = [3, 2.5, -6, -6].map((appeal, i) =>
  product(`item${i}`, { appeal, fall: 2, cost: 2 }),
);

function policyOf(explorationRate, { scope, rules = { maxChange: 0.9 }, ...settings }) {
  const effects = drawItemEffects(createRandom("effects"), shopModel().coding, ITEMS);
  return shopPolicy({
    model: shopModel({ ...effects, explorationRate }),
    settings: { capacity: 2, pricing: { scope }, rules, ...settings },
  });
}

/** Each visitor comes in a period of their own, which is what draws anew in the scope `market`. */
function decisions(policy, items = ITEMS) {
  return Array.from({ length: VISITORS }, (_, i) => {
    const request = visit(items, { visitor: `v${i}` });
    return policy.choose(request, policy.terms(request, i)).decision;
  });
}

const pricesOf = (all, id) =>
  all.flatMap(({ items }) => items.find((i) => i.id === id)?.price ?? []);
const distinct = (values) => [...new Set(values)].sort((a, b) => a - b);
const idsOf = (all) => new Set(all.flatMap(({ items }) => items.map(({ id }) => id)));

describe.each(["request", "visitor", "market"])("in the scope %s", (scope) => {
  const [best] = decisions(policyOf(0, { scope }));

  it("keeps the best items, and moves each price a fifth up or down", () => {
    const all = decisions(policyOf(0.5, { scope }));
    expect(idsOf(all)).toEqual(new Set(["item0", "item1"]));
    for (const { id, price } of best.items) {
      const prices = pricesOf(all, id);
      expect(distinct(prices)).toEqual([0.8, 1, 1.2].map((f) => expect.closeTo(f * price, 1.9)));
      expect(prices.filter((p) => p < price).length / VISITORS).toBeCloseTo(0.25, 1);
      expect(prices.filter((p) => p > price).length / VISITORS).toBeCloseTo(0.25, 1);
    }
    for (const { reason, items } of all) {
      const isBest = best.items.every(({ id, price }) => pricesOf([{ items }], id)[0] === price);
      expect(reason).toBe(isBest ? "model" : "explore");
    }
  });

  it("stays within the rules, on an ending and above cost", () => {
    const rules = { maxChange: 0.25, endings: [0.49, 0.99] };
    const items = [
      { ...ITEMS[0], cost: 4.2, required: true },
      { ...ITEMS[1], price: 4.1, fixed: true },
    ];
    const all = decisions(policyOf(1, { scope, rules }), items);
    expect(distinct(pricesOf(all, "item0"))).toEqual([4.49, 4.99]);
    expect(distinct(pricesOf(all, "item1"))).toEqual([4.1]);
  });

  it("maxRate turns it off, and minRate still asks for random prices", () => {
    const off = decisions(policyOf(0.5, { scope, exploration: { maxRate: 0 } }));
    expect(distinct(pricesOf(off, "item0"))).toEqual(pricesOf([best], "item0"));
    const random = decisions(policyOf(0.5, { scope, exploration: { minRate: 1 } }));
    expect(distinct(pricesOf(random, "item0")).length).toBeGreaterThan(100);
  });
});

it("says when a personal feature shaped the price that was moved", () => {
  const [decision] = decisions(policyOf(1, { scope: "request", personalFeatures: ["loyalty"] }));
  expect(decision).toMatchObject({ reason: "explore", personalFeatures: ["loyalty"] });
});
