import { Random } from '@lynden/core/internal';

export const WINDOWS = { time: 'time', left: 'left', right: 'right' };

/** Draws rows until n are observable, and returns them as columns. */
export function observed(n, seed, draw) {
  const random = new Random(seed);
  const rows = [];
  while (rows.length < n) {
    const row = draw(random);
    if (!(row.left > row.time) && !(row.right < row.time)) rows.push(row);
  }
  return Object.fromEntries(Object.keys(rows[0]).map((name) => [name, rows.map((row) => row[name])]));
}

/** Times uniform on (0, 15) in windows of one width, all passed through `transform`. */
export function intervalSample(n, seed, { width = 5, transform = (value) => value } = {}) {
  return observed(n, seed, (random) => {
    const time = 15 * random.uniform();
    const left = time - width * random.uniform();
    return { time: transform(time), left: transform(left), right: transform(left + width) };
  });
}

/** Whole numbers below `span` in windows of varying width, so that times tie with each other and with limits. */
export function tiedSample(n, seed, { span = 12, reach = 6 } = {}) {
  return observed(n, seed, (random) => {
    const time = random.integer(span);
    return { time, left: time - random.integer(reach), right: time + random.integer(reach) };
  });
}

export function takeRows(columns, rows) {
  return Object.fromEntries(
    Object.entries(columns).map(([name, values]) => [name, rows.map((row) => values[row])]),
  );
}

export function shuffledRows(n, seed) {
  const random = new Random(seed, 1);
  const keys = Array.from({ length: n }, () => random.uniform());
  return [...keys.keys()].sort((a, b) => keys[a] - keys[b]);
}

/** The same data twice: with a column `count` of frequencies from 0 to 3, and with the rows so repeated. */
export function withFrequencies(columns, seed) {
  const random = new Random(seed, 2);
  const count = Object.values(columns)[0].map(() => random.integer(4));
  const rows = count.flatMap((repeats, row) => new Array(repeats).fill(row));
  return { weighted: { ...columns, count }, repeated: takeRows(columns, rows) };
}

export const total = (values) => Array.from(values).reduce((sum, value) => sum + value, 0);
