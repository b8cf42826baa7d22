/** `placeOf` gives each row's place among the distinct ones, and `firsts` the first row of each. */
export type DistinctRows = { placeOf: Int32Array; firsts: number[] };

/** A column as 32-bit words, of which a row takes `width`. */
type Words = { words: Int32Array; width: number };

function wordsOf(column: Int32Array | Float64Array): Words {
  const { buffer, byteOffset, byteLength, BYTES_PER_ELEMENT } = column;
  return {
    words: new Int32Array(buffer, byteOffset, byteLength / 4),
    width: BYTES_PER_ELEMENT / 4,
  };
}

function hashOf(columns: Words[], row: number): number {
  let hash = 0;
  for (let k = 0; k < columns.length; k++) {
    const { words, width } = columns[k];
    for (let at = row * width; at < (row + 1) * width; at++) {
      hash = Math.imul(hash ^ words[at], 0x9e3779b1);
      hash ^= hash >>> 15;
    }
  }
  return hash;
}

function areEqual(columns: Words[], a: number, b: number): boolean {
  for (let k = 0; k < columns.length; k++) {
    const { words, width } = columns[k];
    for (let i = 0; i < width; i++) if (words[a * width + i] !== words[b * width + i]) return false;
  }
  return true;
}

/**
 * Finds the rows that are equal in every column, bit for bit. Gives up, with null, once more than
 * `most` are distinct. The table is open-addressed, because a log has millions of rows.
 */
export function distinctRows(
  given: (Int32Array | Float64Array)[],
  rows: number,
  most: number,
): DistinctRows | null {
  const columns = given.map(wordsOf);
  const placeOf = new Int32Array(rows);
  const firsts: number[] = [];
  /** A place plus 1, or 0 where empty. */
  let table = new Int32Array(64);

  function find(row: number): number {
    const mask = table.length - 1;
    let at = hashOf(columns, row) & mask;
    while (table[at] > 0 && !areEqual(columns, row, firsts[table[at] - 1])) at = (at + 1) & mask;
    return at;
  }

  for (let row = 0; row < rows; row++) {
    const at = find(row);
    table[at] ||= firsts.push(row);
    placeOf[row] = table[at] - 1;
    if (firsts.length > most) return null;
    if (3 * firsts.length < table.length) continue;
    table = new Int32Array(4 * table.length);
    for (let place = 0; place < firsts.length; place++) table[find(firsts[place])] = place + 1;
  }
  return { placeOf, firsts };
}
