// The lines in which two texts differ, by a longest common subsequence.

/** @typedef {{side: "both" | "old" | "new", text: string}} DiffLine */

// The table has a cell for each pair of lines. Past this, all from the first to the last difference is shown.
const MOST_CELLS = 4_000_000;

/**
 * How many items two lists share at their start, and then at their end.
 * @template T
 * @param {ArrayLike<T>} a
 * @param {ArrayLike<T>} b
 */
export function sharedEnds(a, b) {
  const most = Math.min(a.length, b.length);
  let head = 0;
  while (head < most && a[head] === b[head]) head++;
  let tail = 0;
  while (tail < most - head && a[a.length - 1 - tail] === b[b.length - 1 - tail]) tail++;
  return { head, tail };
}

/**
 * @param {string} before
 * @param {string} after
 */
export function diffLines(before, after) {
  const [a, b] = [before.split("\n"), after.split("\n")];
  const { head, tail } = sharedEnds(a, b);
  const [rows, columns] = [a.length - head - tail, b.length - head - tail];
  const common = new Uint32Array(rows * columns > MOST_CELLS ? 0 : (rows + 1) * (columns + 1));
  /** @type {(i: number, j: number) => number} */
  const cell = (i, j) => i * (columns + 1) + j;
  for (let i = common.length ? rows - 1 : -1; i >= 0; i--) {
    for (let j = columns - 1; j >= 0; j--) {
      const same = a[head + i] === b[head + j];
      common[cell(i, j)] = same ? common[cell(i + 1, j + 1)] + 1 : Math.max(common[cell(i + 1, j)], common[cell(i, j + 1)]);
    }
  }

  /** @type {DiffLine[]} */
  const lines = a.slice(0, head).map((text) => ({ side: "both", text }));
  for (let i = 0, j = 0; i < rows || j < columns; ) {
    if (i < rows && j < columns && a[head + i] === b[head + j]) {
      lines.push({ side: "both", text: a[head + i++] });
      j++;
    } else if (j === columns || (i < rows && (common[cell(i + 1, j)] ?? 0) >= (common[cell(i, j + 1)] ?? 0))) {
      lines.push({ side: "old", text: a[head + i++] });
    } else {
      lines.push({ side: "new", text: b[head + j++] });
    }
  }
  for (const text of a.slice(a.length - tail)) lines.push({ side: "both", text });
  return lines;
}
