import { expect, test } from "vitest";
import { Memo } from "../../shared/memo.js";

test("a memo keeps its owners apart, and all of them within one budget", () => {
  const [memo, ann, bob] = [new Memo(100), {}, {}];
  const kept = () => [memo.get(ann, "a"), memo.get(bob, "a"), memo.get(bob, "b")];
  memo.set(ann, "a", 1, 50);
  memo.set(bob, "a", 2, 50);
  memo.set(bob, "b", 3, 101);
  expect(kept()).toEqual([1, 2, undefined]);
  memo.forget(bob);
  expect(kept()).toEqual([1, undefined, undefined]);
  memo.set(bob, "b", 3, 1);
  expect(kept()).toEqual([undefined, undefined, 3]);
});
