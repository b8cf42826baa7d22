import { expect, test } from "vitest";
import { parseTime } from "../../../shared/tables/time-spelling.js";

test.each([
  ["2024-03-01T14:30:00Z"],
  ["2024-03-01 14:30"],
  ["2024-03-01 14:30:00.000000 UTC"],
  ["2024-03-01 15:30:00+01"],
  ["2024-03-01T20:00:00+05:30"],
  ["2024-03-01 09:30:00 -0500"],
  ["2024-03-01 14:30:00 +0000 UTC"],
  ["2024-03-01T15:30+01:00[Europe/Paris]"],
  ["20240301T143000Z"],
  ["2024/3/1 14:30"],
  ["1 Mar 2024 14:30"],
  ["01-MAR-24 02.30.00 PM"],
  ["March 1st, 2024 at 2:30\u202fpm"],
  ["Fri, 01 Mar 2024 14:30:00 GMT"],
  ["Fri Mar 01 2024 15:30:00 GMT+0100 (Central European Standard Time)"],
  ["Fri Mar  1 14:30:00 2024"],
  ["Fri Mar 01 15:30:00 +0100 2024"],
  ["01.03.2024, 14:30:00", "dmy"],
  ["3/1/24 2:30 PM", "mdy"],
])("%s", (text, order = undefined) => {
  expect(parseTime(text, order)).toBe(Date.UTC(2024, 2, 1, 14, 30));
});

test("midnight, noon and fractions", () => {
  const clocks = ["12:00 AM", "12:00 PM", "00:00:00.5", "00:00:00,123456"];
  expect(clocks.map((clock) => parseTime(`1970-01-01 ${clock}`))).toEqual([
    0, 43_200_000, 500, 123,
  ]);
});

test.each([
  ...[
    "",
    "soon",
    "2024",
    "2023-02-29",
    "2024-13-01",
    "2024-01-00",
    "2024-01-01 25:00",
    "1 Foo 2024",
  ],
  ...["2024-01-01 13:00 PM", "2024-01-01 10:00 CST", "01/02/2024", "24-03-14", "0001-01-01"],
])("%j is not guessed at", (text) => expect(parseTime(text)).toBeNaN());
