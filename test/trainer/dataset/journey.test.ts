import fc from "fast-check";
import { expect, test } from "vitest";
import { joinJourney } from "../../../trainer/dataset/journey.js";

/** "list 0 a b:9" is a list at time 0 of a, at 10, and b, at 9. "order#7" has the id 7. "a.S" is a variant of a. */
function stepOf(text) {
  const [name, time, ...items] = text.split(" ");
  const [kind, order] = name.split("#");
  const itemOf = ([id, price = 10]) => ({ id, price: Number(price), product: id.split(".")[0] });
  return { kind, order, time: Number(time), items: items.map((item) => itemOf(item.split(":"))) };
}

/** Each choice as its time and items, with a star on those bought; then the lines' fates. */
function join(...steps) {
  const { choices, lines } = joinJourney(steps.map(stepOf), 30);
  const shown = choices.map(({ view, offered, bought }) =>
    [view.time, ...offered.map((i) => view.items[i].id + (bought.includes(i) ? "*" : ""))].join(
      " ",
    ),
  );
  return [shown.join(", "), lines.map(({ fate }) => fate).join(", ")];
}

test.each([
  [
    "a product page and the way back are part of the list's offer",
    ["list 0 a b", "product 1 a", "list 2 a b", "order 3 a"],
    "0 a* b",
    "joined",
  ],
  ["so are they when nothing is bought", ["list 0 a b", "product 1 a", "list 2 a b"], "0 a b", ""],
  [
    "a product page alone is a choice",
    ["product 0 a", "list 1 a b", "order 2 a b"],
    "0 a*, 1 b*",
    "joined, joined",
  ],
  ["a cart offers nothing", ["cart 0 a", "order 1 a"], "", "unseen"],
  [
    "the window includes its end",
    ["list 0 a b", "order 30 a", "order 31 b"],
    "0 a* b",
    "joined, late",
  ],
  [
    "an item's offer stays open while it is seen",
    ["list 0 a b", "cart 25 a", "order 50 a b"],
    "0 a* b",
    "joined, late",
  ],
  ["a cart does not open it again", ["list 0 a", "cart 31 a", "order 32 a"], "0 a", "late"],
  [
    "a later visit is a new choice",
    ["list 0 a", "list 31 a", "order 32 a"],
    "0 a, 31 a*",
    "joined",
  ],
  [
    "a list at a new price is one too",
    ["list 0 a b", "list 1 a:8 b", "order 2 a"],
    "0 a b, 1 a*",
    "joined",
  ],
  [
    "a product page at another price is not",
    ["list 0 a", "product 1 a:12", "order 2 a"],
    "0 a*",
    "joined",
  ],
  ["variants under one id count once", ["list 0 a a:12", "list 1 a a:12"], "0 a", ""],
  ["an order cannot buy a later view", ["order 0 a", "list 1 a"], "1 a", "unseen"],
  [
    "steps at one time are in a shopper's order",
    ["order 0 a", "product 0 a", "list 0 a b"],
    "0 a* b",
    "joined",
  ],
  [
    "an order reported again days later is a copy",
    ["list 0 a", "order#7 1 a", "list 900 a", "order#7 901 a"],
    "0 a*, 900 a",
    "joined, copy",
  ],
  [
    "another size is part of the list's offer",
    ["list 0 a.S b", "product 25 a.L:12", "order 50 a.L:12"],
    "0 a.S* b",
    "joined",
  ],
  ["unless the list showed it too", ["list 0 a.S a.L", "order 1 a.S"], "0 a.S* a.L", "joined"],
  ["another size can come too late", ["list 0 a.S", "order 31 a.L"], "0 a.S", "late"],
  ["an offer is bought once", ["list 0 a", "order 1 a", "order 2 a"], "0 a*", "joined, again"],
])("%s", (_, steps, choices, fates) => {
  expect(join(...steps)).toEqual([choices, fates]);
});

test("orders never change which views are choices, and each purchase is one joined line", () => {
  const step = fc.record({
    kind: fc.constantFrom("list", "product", "cart", "order"),
    time: fc.nat(120),
    order: fc.constantFrom(undefined, "1", "2"),
    items: fc.array(
      fc.record({ id: fc.constantFrom("a", "b", "c"), price: fc.constantFrom(9, 10) }),
      { maxLength: 4 },
    ),
  });
  const check = (steps) => {
    const { choices, lines } = joinJourney(steps, 30);
    const unsold = joinJourney(
      steps.filter(({ kind }) => kind !== "order"),
      30,
    );
    expect(choices.map((choice) => ({ ...choice, bought: [] }))).toEqual(unsold.choices);
    const joined = lines.filter(({ fate }) => fate === "joined");
    expect(choices.flatMap(({ bought }) => [...new Set(bought)])).toHaveLength(joined.length);
    for (const { order, index, choice } of joined) {
      expect(choice.bought.map((i) => choice.view.items[i].id)).toContain(order.items[index].id);
      expect(order.time).toBeGreaterThanOrEqual(choice.view.time);
      expect(order.time).toBeLessThanOrEqual(choice.closesAt);
    }
  };
  fc.assert(fc.property(fc.array(step, { maxLength: 20, size: "max" }), check), {
    seed: 1,
    numRuns: 300,
  });
});
