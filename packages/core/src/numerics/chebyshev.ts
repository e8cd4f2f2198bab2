import { countBefore } from './searching.js';

/** The `count` Chebyshev points of the first kind on [from, to], ascending. Neither end is among them. */
export function chebyshevNodes(count: number, from: number, to: number): Float64Array {
  return Float64Array.from(
    { length: count },
    (_, k) => from + ((to - from) * (1 - Math.cos((Math.PI * (k + 0.5)) / count))) / 2,
  );
}

const cosineTables = new Map<number, Float64Array>();

/** The coefficients of T₀, T₁, … in the polynomial that takes these values at the nodes. */
export function chebyshevCoefficients(values: Float64Array): Float64Array {
  const count = values.length;
  const cosines =
    cosineTables.get(count) ??
    Float64Array.from({ length: 4 * count }, (_, k) => Math.cos((Math.PI * k) / (2 * count)));
  cosineTables.set(count, cosines);
  return values.map((_, degree) => {
    let total = 0;
    for (let k = 0; k < count; k++)
      total += values[count - 1 - k] * cosines[(degree * (2 * k + 1)) % (4 * count)];
    return ((degree === 0 ? 1 : 2) * total) / count;
  });
}

/** The series at x in [−1, 1], by Clenshaw's recurrence. */
export function chebyshevValue(coefficients: Float64Array, x: number): number {
  let [next, afterNext] = [0, 0];
  for (let degree = coefficients.length - 1; degree > 0; degree--) {
    const current = coefficients[degree] + 2 * x * next - afterNext;
    afterNext = next;
    next = current;
  }
  return coefficients[0] + x * next - afterNext;
}

const NODES = 24;

/**
 * A costly function at many ascending points, to within about `tolerance`, from far fewer calls. A stretch is
 * interpolated only if its last coefficients are that small and both its ends are matched; otherwise it is halved,
 * so that near a kink or a pole the function is simply called at every point.
 */
export function interpolateSmooth(
  evaluate: (x: number) => number,
  points: Float64Array,
  tolerance: number,
): Float64Array {
  const values = new Float64Array(points.length);
  function fill(start: number, end: number): void {
    const [from, to] = [points[start], points[end - 1]];
    if (end - start <= 3 * NODES || !(from < to)) {
      for (let i = start; i < end; i++) values[i] = evaluate(points[i]);
      return;
    }
    const coefficients = chebyshevCoefficients(chebyshevNodes(NODES, from, to).map((x) => evaluate(x)));
    const isResolved =
      coefficients.subarray(-4).every((coefficient) => Math.abs(coefficient) <= tolerance) &&
      [-1, 1].every(
        (x) => Math.abs(chebyshevValue(coefficients, x) - evaluate(x < 0 ? from : to)) <= 10 * tolerance,
      );
    if (isResolved) {
      for (let i = start; i < end; i++)
        values[i] = chebyshevValue(coefficients, (2 * (points[i] - from)) / (to - from) - 1);
      return;
    }
    const middle = Math.min(
      Math.max(countBefore(points, '<', from / 2 + to / 2), start + NODES),
      end - NODES,
    );
    fill(start, middle);
    fill(middle, end);
  }
  fill(0, points.length);
  return values;
}
