// The papers' formulas as printed, with n-by-n matrices. They share no code with the product.
import { total } from './samples.js';

/** Gauss-Jordan elimination with row pivoting. */
export function invert(matrix) {
  const size = matrix.length;
  const rows = matrix.map((row, i) => Float64Array.from([...row, ...row.map((_, j) => Number(i === j))]));
  for (let k = 0; k < size; k++) {
    const best = rows.reduce(
      (top, row, i) => (i > k && Math.abs(row[k]) > Math.abs(rows[top][k]) ? i : top),
      k,
    );
    [rows[k], rows[best]] = [rows[best], rows[k]];
    const pivot = (rows[k] = rows[k].map((value) => value / rows[k][k]));
    for (const row of rows) {
      const multiple = row === pivot ? 0 : row[k];
      for (let j = 0; j < row.length; j++) row[j] -= multiple * pivot[j];
    }
  }
  return rows.map((row) => [...row.slice(size)]);
}

/** Self-consistency, with one mass for each row, and equation 3 of Emura, Konno and Michimae. */
export function denseNpmle({ time, left, right }) {
  const n = time.length;
  const holds = time.map((_, i) => time.map((t) => Number(left[i] <= t && t <= right[i])));
  const dot = (first, second) => first.reduce((sum, value, j) => sum + value * second[j], 0);
  let mass = time.map(() => 1 / n);
  let windowMass;
  for (let change = 1; change > 1e-14;) {
    const inverse = (windowMass = holds.map((row) => dot(row, mass))).map((value) => 1 / value);
    const next = time.map((_, j) => 1 / holds.reduce((sum, row, i) => sum + row[j] * inverse[i], 0));
    const scale = total(next);
    change = Math.max(...next.map((value, j) => Math.abs(value / scale / mass[j] - 1)));
    mass = next.map((value) => value / scale);
  }
  const inverse = windowMass.map((value) => 1 / value);
  const truncationMass = inverse.map((value) => value / total(inverse));
  const windowsWhere = (passes) => total(truncationMass.filter((_, i) => passes(left[i], right[i])));
  return {
    mass,
    windowMass,
    truncationMass,
    windowsWhere,
    cdf: (t) => total(mass.filter((_, j) => time[j] <= t)),
    covariance(times) {
      const free = time.slice(1).map((_, j) => j + 1);
      const shared = (j, k) =>
        holds.reduce((sum, row, i) => sum + (row[j] - row[0]) * (row[k] - row[0]) * inverse[i] ** 2, 0);
      const information = free.map((j) =>
        free.map((k) => Number(j === k) / mass[j] ** 2 + 1 / mass[0] ** 2 - shared(j, k)),
      );
      const covariance = invert(information);
      const contrasts = times.map((t) => free.map((j) => Number(time[j] <= t) - Number(time[0] <= t)));
      const solved = contrasts.map((contrast) => covariance.map((row) => dot(row, contrast)));
      return contrasts.map((contrast) => solved.map((solution) => dot(contrast, solution)));
    },
  };
}

/** Whether each row can be reached from each other, by Warshall's transitive closure. */
export function reachability({ time, left, right }) {
  const reaches = time.map((_, i) => time.map((t) => left[i] <= t && t <= right[i]));
  for (const k of time.keys())
    for (const row of reaches) if (row[k]) reaches[k].forEach((can, j) => (row[j] ||= can));
  return reaches;
}

export const isConnected = (sample) => reachability(sample).every((row) => row.every(Boolean));
