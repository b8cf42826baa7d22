import { describe, expect, test } from "vitest";
import { HEADER, logWith, read } from "../../support/logs.js";

async function valuesOf(cells, { delimiter = ",", ...options } = {}) {
  const { visits, warnings } = await read(logWith("x", cells, delimiter), options);
  return { values: visits.map(({ items }) => items[0].features.x), warnings };
}

describe("a feature's kind", () => {
  test.each(["N/A", "NA", "null", "NaN", "#DIV/0!", "-"])(
    "%s is a missing number",
    async (marker) => {
      expect(await valuesOf([1.5, marker, "", 2])).toEqual({
        values: [1.5, undefined, undefined, 2],
        warnings: [`a, line 3, column "x": "${marker}" is read as a missing number (1 such cell).`],
      });
    },
  );

  test("among labels, NA, None and NO are labels", async () => {
    const cells = ["NA", "EU", "None", "NO"];
    expect(await valuesOf(cells)).toEqual({ values: cells, warnings: [] });
  });

  test("other text among numbers is refused, unless it is declared", async () => {
    const cells = [12, "tbd", "007", 1.5];
    await expect(valuesOf(cells)).rejects.toThrow(
      /^a, line 3, column "x": "tbd" is not a number.*--categorical "x"/,
    );
    expect((await valuesOf(cells, { categorical: ["x"] })).values).toEqual([
      "12",
      "tbd",
      "007",
      "1.5",
    ]);
    expect((await valuesOf(cells, { missing: ["tbd", "12"] })).values).toEqual([
      undefined,
      undefined,
      7,
      1.5,
    ]);
    expect((await valuesOf(cells, { ignore: ["X"] })).values).toEqual(Array(4).fill(undefined));
  });

  test("one word does not outvote many numbers by being repeated", async () => {
    await expect(valuesOf(["unknown", "unknown", "unknown", 1, 2])).rejects.toThrow("not a number");
  });

  test("the kind is settled over all files", async () => {
    const [first, second] = [logWith("x", ["7"]), logWith("x", ["S", "M"]).replace(/^m,/gm, "n,")];
    const { visits, warnings } = await read([first, second]);
    expect(visits.map(({ items }) => items[0].features.x)).toEqual(["7", "S", "M"]);
    expect(warnings).toEqual([
      expect.stringContaining('a, line 2, column "x": "7" is read as a label'),
    ]);
  });

  test.each([
    [["01234", "10115"], "If the column holds codes"],
    [["64 oz", "96 oz"], 'remove "oz"'],
    [["Acme", "acme"], '"Acme" and "acme" are read as different'],
  ])("%j gets a warning", async (cells, warning) => {
    expect((await valuesOf(cells)).warnings).toEqual([expect.stringContaining(warning)]);
  });

  test("a market has only the features and levels that it uses", async () => {
    const { markets } = await read(`${HEADER},x,y\nm,1,a,1,0,red,\nn,1,a,1,0,blue,2\nn,1,b,1,0,,3`);
    expect([...markets[0].features.keys()]).toEqual(["x"]);
    expect(markets.map(({ features }) => features.get("x").levels)).toEqual([["red"], ["blue"]]);
  });

  test("a number beyond the limit is refused", async () => {
    await expect(valuesOf([1, "1e19"])).rejects.toThrow(/line 3.*beyond/);
  });
});

describe("the decimal mark", () => {
  test.each([
    [",", ["1.234"], {}, [1.234]],
    [",", ['"1,234"', "0.5"], {}, [1234, 0.5]],
    [";", ["1,234", "0,5"], {}, [1.234, 0.5]],
    [";", ["1.234", "0,5", "1.000"], {}, [1234, 0.5, 1000]],
    [";", ["1.234", "2.000.000"], {}, [1234, 2e6]],
    [";", ["1.234"], { decimal: "point" }, [1.234]],
    [";", ["1.234"], { decimal: "comma" }, [1234]],
  ])("with %j between, %j and %j give %j", async (delimiter, cells, options, expected) => {
    expect((await valuesOf(cells, { delimiter, ...options })).values).toEqual(expected);
  });

  test("another column settles it", async () => {
    const { visits } = await read(logWith("x", ["1.234"], ";").replace(";1;0;", ";1,5;0;"));
    expect(visits[0].items[0]).toMatchObject({ price: 1.5, features: { x: 1234 } });
  });

  test.each([
    [";", ["7", "1.234"], {}, /line 3, column "x": "1.234" may mean 1.234 or 1234.*--decimal/],
    ["\t", ["1,234"], {}, /"1,234" may mean 1234 or 1.234/],
    [";", ["1.5", "1,5"], {}, /line 3.*"1,5" does not fit the decimal point that line 2 shows/],
    [
      ";",
      ["1.5"],
      { decimal: "comma" },
      /"1.5" does not fit the decimal comma that --decimal says/,
    ],
  ])("with %j between, %j and %j are refused", async (delimiter, cells, options, message) => {
    await expect(valuesOf(cells, { delimiter, ...options })).rejects.toThrow(message);
  });
});

describe("times", () => {
  const timesOf = async (cells, options) =>
    (await read(logWith("time", cells), options)).visits.map(({ time }) => time?.slice(0, 10));

  test("the order of day and month is never guessed", async () => {
    const cells = ["01/01/2024", "01/02/2024"];
    await expect(timesOf(cells)).rejects.toThrow(
      /line 3, column "time": "01\/02\/2024".*--date-order/,
    );
    expect(await timesOf(cells, { dateOrder: "dmy" })).toEqual(["2024-01-01", "2024-02-01"]);
    expect(await timesOf(cells, { dateOrder: "mdy" })).toEqual(["2024-01-01", "2024-01-02"]);
    await expect(timesOf(["13/01/2024", "01/13/2024"])).rejects.toThrow(/line 3.*day first/);
  });

  test("what is no date is refused, and what is empty is missing", async () => {
    await expect(timesOf(["2024-01-01", "2024-02-30"])).rejects.toThrow(/line 3.*is not a date/);
    expect(await timesOf(["", "NULL", "2024-01-02"])).toEqual([undefined, undefined, "2024-01-02"]);
    expect(await timesOf(["soon"], { ignore: ["time"] })).toEqual([undefined]);
  });

  test("week numbers order the decisions, with a warning", async () => {
    const { visits, warnings } = await read(logWith("time", [41, 9, 40]));
    expect(visits.map(({ id }) => id)).toEqual(["d1", "d2", "d0"]);
    expect(warnings).toEqual([expect.stringContaining("not dates")]);
  });
});

describe("prices", () => {
  test.each([
    ["", "the cell is empty"],
    ["N/A", '"N/A" is not a number'],
    ["Infinity", '"Infinity" is not a number'],
    ["true", '"true" is not a number'],
    ["5%", '"5%" is not a number'],
    ["-1", "-1 is negative"],
    ["1e13", "10000000000000 is above"],
  ])("%j is refused", async (price, problem) => {
    await expect(read(`${HEADER}\nm,1,a,0,0\n\nm,1,b,${price},0`)).rejects.toThrow(
      `a, line 4, column "price": ${problem}`,
    );
  });

  test("different currency signs get a warning", async () => {
    const log = `${HEADER}\nberlin,1,a,€2,0\noslo,1,a,20 kr,0`;
    expect((await read(log)).warnings).toEqual([
      expect.stringContaining('€ in "berlin", kr in "oslo"'),
    ]);
    expect((await read(log, { priceUnits: { oslo: 11 } })).warnings).toEqual([]);
    const { visits } = await read(`${HEADER}\nm,1,a,€2,0\nm,2,a,$2,0\nm,3,a,2 USD,0`);
    expect(visits.map(({ items }) => items[0].features.currency)).toEqual(["€", "$", "$"]);
  });
});

describe("the visitor and the time under other names", () => {
  const log = (time) => `${HEADER},date,Timestamp,user_id\nm,1,a,2,0,2024-03-01,${time},1001`;
  const time = "2024-03-01T10:00:00.000Z";

  test("are read as such, with a warning", async () => {
    const { visits, warnings } = await read(log(time), { features: [] });
    expect(visits).toMatchObject([{ time, visitor: "1001" }]);
    expect(warnings.join()).toMatch(
      /"Timestamp" is read as the time.*"user_id" is read as the visitor/,
    );
  });

  test("stay features where the options name them", async () => {
    const { visits } = await read(log(time), {
      categorical: ["user_id"],
      ignore: ["timestamp", "date"],
    });
    expect(visits).toEqual([
      {
        market: "m",
        id: "1",
        chosen: null,
        items: [{ id: "a", price: 2, features: { user_id: "1001" } }],
      },
    ]);
  });

  test("are not those of a visit where they differ between its items", async () => {
    const rows = ["m,1,a,2,0,2019-05-01,7", "m,1,b,3,1,2023-01-09,8"];
    const { visits, warnings } = await read([`${HEADER},created_at,client_id`, ...rows].join("\n"));
    expect(Object.keys(visits[0])).toEqual(["market", "id", "items", "chosen"]);
    expect(warnings).toEqual([
      expect.stringMatching(/"created_at" differs within a visit, as on line 3.*not used/),
      expect.stringMatching(/"client_id" differs within a visit, as on line 3.*not used/),
    ]);
  });

  test("refuse no file", async () => {
    expect((await read(log("01/02/2024"))).warnings.join()).toMatch(/--date-order.*not used/);
  });
});

test("ids that a spreadsheet has rounded get a warning", async () => {
  const { warnings } = await read(logWith("visitor", ["1.8E+18", "1.8E+18"]));
  expect(warnings).toEqual([
    expect.stringMatching(/line 2, column "visitor": the id 1.8E\+18 is a rounded/),
  ]);
});
