import { createDictionary, type Labels } from "../../shared/tables/dictionary.js";

/** The labels of the given rows, with only the levels that those rows use. */
export function pickLabels({ codes, levels }: Labels, rows: ArrayLike<number>): Labels {
  const picked: Labels = { codes: new Int32Array(rows.length), levels: [] };
  const newCodes = new Int32Array(levels.length).fill(-1);
  for (let i = 0; i < rows.length; i++) {
    const code = codes[rows[i]];
    if (code >= 0 && newCodes[code] < 0) newCodes[code] = picked.levels.push(levels[code]) - 1;
    picked.codes[i] = code < 0 ? -1 : newCodes[code];
  }
  return picked;
}

export function joinLabels(parts: Labels[]): Labels {
  if (parts.length === 1) return parts[0];
  const { levels, codeOf } = createDictionary();
  const codes = new Int32Array(parts.reduce((count, part) => count + part.codes.length, 0));
  let row = 0;
  for (const part of parts) {
    const newCodes = part.levels.map(codeOf);
    for (const code of part.codes) codes[row++] = code < 0 ? -1 : newCodes[code];
  }
  return { codes, levels };
}

export function missingLabels(rows: number): Labels {
  return { codes: new Int32Array(rows).fill(-1), levels: [] };
}

export function labelsOfNumbers(values: Float64Array): Labels {
  const { levels, codeOf } = createDictionary();
  const codes = Int32Array.from(values, (x) => (Number.isNaN(x) ? -1 : codeOf(String(x))));
  return { codes, levels };
}
