import { expect, test } from "vitest";
import { createRandom } from "../../../shared/math/random.js";
import { usualShelves } from "../../../shared/model/usual-shelf.js";
import { fromObservations } from "../../../trainer/dataset/from-observations.js";
import { withShelves } from "../../../trainer/fit/shelves.js";
import { modelFor } from "../../worker/support/shop.js";

test("a shelf has the odds and prices of the item's neighbours", () => {
  const random = createRandom("shelves");
  const page = [
    { id: "mug", price: 10, odds: 0.5 },
    { id: "jug", price: 20, odds: 0.3 },
    { id: "pot", price: 50, odds: 0.1 },
  ];
  const log = Array.from({ length: 12_000 }, (_, t) => {
    const shown = t % 4 === 0 ? [{ id: "lamp", price: 5, odds: 0.2 }] : page;
    let draw = random() * shown.reduce((total, { odds }) => total + odds, 1);
    const bought = shown.find(({ odds }) => {
      draw -= odds;
      return draw < 0;
    });
    return {
      market: "m",
      id: `${t}`,
      items: shown.map(({ id, price }) => ({ id, price })),
      chosen: bought?.id ?? null,
    };
  });
  const model = { ...modelFor("m"), items: { ids: ["mug", "lamp", "retired"] } };
  const shelfOf = usualShelves(withShelves(model, fromObservations(log)), 5);
  const mug = shelfOf({ id: "mug" }, 0);
  expect(mug.shown).toBe(0.75);
  expect(mug.weight).toBeCloseTo(0.4, 1);
  expect(mug.price / ((0.3 * 2 + 0.1 * 5) / 0.4)).toBeCloseTo(1, 1);
  expect(shelfOf({ id: "lamp" }, 0)).toEqual({ shown: 0.25, weight: 0, price: 1 });
  expect(shelfOf({ id: "retired" }, 0)).toEqual(shelfOf({ id: "new" }, 0));
});
