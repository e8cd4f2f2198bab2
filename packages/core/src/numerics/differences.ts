// Derivatives by central differences, with the leading error removed by one Richardson step: the error is of
// order step⁴, so steps of a hundredth of the function's own scale give eight digits.
import { matrixOf } from './matrix.js';

export function shifted(point: Float64Array, k: number, step: number): Float64Array {
  return point.with(k, point[k] + step);
}

/** Entry k holds the derivatives of all the function's values in coordinate k. */
export function numericalJacobian(
  values: (point: Float64Array) => Float64Array,
  point: Float64Array,
  steps: Float64Array,
): Float64Array[] {
  return Array.from(steps, (step, k) => {
    const [up, down, farUp, farDown] = [0.5, -0.5, 1, -1].map((multiple) =>
      values(shifted(point, k, multiple * step)),
    );
    return up.map((_, i) => (8 * (up[i] - down[i]) - (farUp[i] - farDown[i])) / (6 * step));
  });
}

export function numericalGradient(
  value: (point: Float64Array) => number,
  point: Float64Array,
  steps: Float64Array,
): Float64Array {
  return Float64Array.from(
    numericalJacobian((at) => Float64Array.of(value(at)), point, steps),
    ([slope]) => slope,
  );
}

/** Minus the Hessian. A `rough` one skips the Richardson step, which is enough to steer by. */
export function numericalInformation(
  value: (point: Float64Array) => number,
  point: Float64Array,
  steps: Float64Array,
  { rough = false } = {},
): Float64Array[] {
  const centre = value(point);
  function at(scale: number): Float64Array[] {
    const along = (...coordinates: number[]): number => {
      const move = (sign: number): Float64Array =>
        coordinates.reduce((moved, k) => shifted(moved, k, sign * scale * steps[k]), point);
      return (2 * centre - value(move(1)) - value(move(-1))) / scale ** 2;
    };
    const diagonal = Array.from(steps, (_, k) => along(k));
    const lower = matrixOf(steps.length, (i, j) =>
      j < i ? (along(i, j) - diagonal[i] - diagonal[j]) / 2 : diagonal[i],
    );
    return matrixOf(steps.length, (i, j) => lower[Math.max(i, j)][Math.min(i, j)] / (steps[i] * steps[j]));
  }
  const coarse = at(1);
  if (rough) return coarse;
  return at(0.5).map((row, i) => row.map((fine, j) => (4 * fine - coarse[i][j]) / 3));
}
